// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SoftCTransform_h
#define MongeAmpere_SoftCTransform_h

#include "transport/dual/LatticeMeasure.h"

namespace mongeampere
{
/** The entropy that blurs a level's transport. Potentials are kept in units of its `epsilon`. */
struct Blur
{
  /** The Gaussian's variance. */
  double epsilon{ 1 };
  /** The mass that a typical point sees under the Gaussian. Dividing by it keeps a self-transport's potential near 0.
   */
  double typicalSum{ 1 };
  /** Whether sums need double, and not float, precision. */
  bool precise{ false };
};

/** The soft c-transform, or softmin, of a potential on a measure, with masses m, at the points x of a lattice:
 *
 *     result(x) = -log( sum over y of m(y) exp(scale * potential(y) - |x - y|^2 / (2 epsilon)) / typicalSum )
 *
 * It takes time in proportion to the lattices' sizes. They have the same spacings. */
struct SoftCTransform
{
  Blur                   blur;
  const LatticeMeasure & from;
  const Grid<double> &   potential;
  const Lattice &        to;
  double                 scale{ 1 };

  /** A row of the result. It is set in the lattice's span, widened to whole vectors. */
  struct Row
  {
    Index          y;
    Index          z;
    const double * values;
    /** If asked for, the mean of y - x under the terms of the sum, along each axis and in voxels. */
    std::array<const float *, 3> moves;
  };

  /** Adds up use(row) over the rows that matter, in an order that does not depend on the threads. */
  double
  SumRows(const Workers & workers, const std::function<double(const Row &)> & use, bool withMoves = false) const;

  /** With 0 where it does not matter. */
  [[nodiscard]] Grid<double>
  ToGrid(const Workers & workers) const;
};
} // namespace mongeampere

#endif
