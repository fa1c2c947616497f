// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_WorkingBox_h
#define MongeAmpere_WorkingBox_h

#include "MongeAmpereTransport.h"
#include "density/Density.h"

namespace mongeampere
{
/** The grid on which the two densities meet: the source's lattice, grown to cover the target too.
 *
 * Its axes are ordered and turned by where they point and not by how the source is stored, so one physical pair always
 * gives one discrete problem. An axis of one voxel comes second, which is how the solver stores 2D. */
struct WorkingBox
{
  Extent    size{};
  Vector    spacing{};
  AffineMap indexToPoint;
  /** From the box's points to the target's: the alignment, and then the initial transform. */
  AffineMap toTarget;
  /** The alignment alone. */
  Vector shift{};

  /** From an image's indices to the box's. */
  [[nodiscard]] AffineMap
  FromSource(const Geometry & source) const
  {
    return Inverse(indexToPoint) * IndexToPoint(source);
  }

  [[nodiscard]] AffineMap
  FromTarget(const Geometry & target) const
  {
    return Inverse(toTarget * indexToPoint) * IndexToPoint(target);
  }

  /** From the box's indices to what `toTarget` adds to their points. Kept apart from the solved displacement, so that
   * large coordinates cost that no digits. */
  [[nodiscard]] AffineMap
  InitialDisplacement() const
  {
    const AffineMap arrival = toTarget * indexToPoint;
    return { { arrival.matrix[0] - indexToPoint.matrix[0],
               arrival.matrix[1] - indexToPoint.matrix[1],
               arrival.matrix[2] - indexToPoint.matrix[2] },
             arrival.offset - indexToPoint.offset };
  }
};

WorkingBox
ChooseWorkingBox(const Density &          source,
                 const Density &          target,
                 const TransportOptions & options,
                 const Speller &          spell);

/** The voxels of the box that a grid covers. `toBoxIndex` maps its indices to the box's. */
std::pair<Extent, Extent>
CoveredVoxels(const WorkingBox & box, const Extent & size, const AffineMap & toBoxIndex);

/** Places a density in the box without losing mass, and smooths it by `sigma` voxels. `toBoxIndex` maps its indices
 * to the box's. The result has an arbitrary scale. */
template <typename T>
Grid<T>
Deposit(const Workers &   workers,
        const Density &   density,
        const AffineMap & toBoxIndex,
        const Layout &    layout,
        const Vector &    sigma);

/** The adjoint of that. For each voxel of an image, it gives the mean of `values` over where its mass is placed. */
std::function<double(const Extent &)>
MeansOverDeposits(const Workers &      workers,
                  const Grid<double> & values,
                  const Extent &       stored,
                  const AffineMap &    toBoxIndex,
                  const Vector &       sigma);
} // namespace mongeampere

#endif
