// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_CentralDifference_h
#define MongeAmpere_CentralDifference_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** A block of a grid's voxels, from `lower` up to but not including `upper`. */
struct Region
{
  Extent lower{};
  Extent upper{};

  [[nodiscard]] bool
  HasRow(Index y, Index z) const
  {
    return y >= lower[1] && y < upper[1] && z >= lower[2] && z < upper[2];
  }
};

/** How a field is differentiated along an axis, as its users do: centrally, and one-sidedly at the region's faces.
 * Every scalar Jacobian takes this stencil. SlopesAt of image/Neighbours-inl.h is its form in vector lanes. */
struct CentralDifference
{
  CentralDifference(const Region & region, const Extent & voxel, int axis)
    : back(voxel[axis] > region.lower[axis] ? 1 : 0)
    , forth(voxel[axis] + 1 < region.upper[axis] ? 1 : 0)
  {}

  [[nodiscard]] bool
  IsCentral() const
  {
    return back + forth == 2;
  }

  /** Times the difference, this gives the change over one voxel. */
  [[nodiscard]] double
  Scale() const
  {
    return IsCentral() ? 0.5 : 1.0;
  }

  /** The steps to the two voxels that are subtracted. */
  Index back;
  Index forth;
};
} // namespace mongeampere

#endif
