// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportKernels_h
#define MongeAmpere_TransportKernels_h

#include "multigrid/Level.h"

namespace mongeampere
{
/** Sweeps skip settled voxels in blocks that hold this many of each colour, whatever the width of a vector. */
inline constexpr Index BlockLanes = 8;

/** det(I + D^2 phi) g(x + grad phi) = c f, where phi is a level's u. */
struct TransportEquation
{
  /** 1 / reach^2. Unless it is 0, c is exp((2 phi + |grad phi|^2 / 2) / reach^2). */
  double penalty{ 0 };
  /** The least determinant is taken where f is at least this, and where the map folds. */
  double realMass{ 0 };
  /** An unknown, which makes the balanced problem solvable on a grid. */
  double c{ 1 };
  /** A block of voxels is settled once all are convex, with residuals below this. */
  double settled{ 0 };
  /** Whether a sweep relaxes the blocks that the last one found settled, too. */
  bool everywhere{ true };
  /** Whether a sweep reads g, or takes the values that the last such sweep has kept. */
  bool samples{ true };
};

template <typename T>
struct TransportLevel : Level<T>
{
  /** The target density, in natural layout. */
  Grid<T> g;
  /** Flags for each block of 2 * BlockLanes voxels along x. */
  Grid<std::uint8_t> restless;
};

template <typename T>
using TransportKernelSet = RowKernels<TransportLevel<T>, TransportEquation>;

template <typename T>
TransportKernelSet<T>
SelectTransportKernels(unsigned int dimension);
} // namespace mongeampere

#endif
