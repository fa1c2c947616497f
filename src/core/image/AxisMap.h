// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_AxisMap_h
#define MongeAmpere_AxisMap_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
struct Tap
{
  Index  input;
  double weight;
};

/** A sparse linear operator along one axis: the taps of each output. Every transfer between grids is three of them. */
using AxisMap = std::vector<std::vector<Tap>>;

/** The operator that applies `first` and then `second`. */
AxisMap
Compose(const AxisMap & first, const AxisMap & second);

/** Gives each of the map's `inputs` the mean of the outputs that it goes to. */
AxisMap
AveragingTranspose(const AxisMap & map, Index inputs);

AxisMap
IdentityMap(Index size);

/** Evaluates the polynomial through the nearest `points` inputs, at `outputs` positions that are `step` apart. */
AxisMap
PolynomialsAt(double first, double step, Index outputs, Index inputs, Index points);

/** Values at the centres of cells that fill one interval, mirrored at its ends. */
namespace cells
{
/** Averages under each output's tent. Conserves mass. */
AxisMap
Restriction(Index inputs, Index outputs);

/** Evaluates the polynomial through the nearest `points` inputs: 2 is linear, 4 cubic. */
AxisMap
Interpolation(Index inputs, Index outputs, Index points);

/** The same with no mirror: the polynomial is one-sided at the ends, and extends beyond the outermost centres. */
AxisMap
Extrapolation(Index inputs, Index outputs, Index points);

/** Smooths with a Gaussian of `sigma` cells. Conserves mass. */
AxisMap
Gaussian(Index size, double sigma);

/** Shares out the mass of input i, which spans [start + i * width, start + (i + 1) * width] in output cells. */
AxisMap
Overlap(Index inputs, Index outputs, double start, double width);
} // namespace cells

/** Values at evenly spaced nodes, the first and last of which are the ends of one interval. */
namespace nodes
{
/** Full weighting of the interior, for any two sizes. The ends are neither read nor set. */
AxisMap
Restriction(Index inputs, Index outputs);

/** As for cells, and one-sided at the ends. Where nodes coincide this is injection. */
AxisMap
Interpolation(Index inputs, Index outputs, Index points);
} // namespace nodes
} // namespace mongeampere

#endif
