// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Mask_h
#define MongeAmpere_Mask_h

#include "image/Pixels.h"
#include "image/Pyramid.h"

namespace mongeampere
{
/** Tells which voxels of a grid lie inside a mask, which may have a grid of its own and must outlive it. */
class MaskOnGrid
{
public:
  MaskOnGrid(const ImageView & mask, const Geometry & grid)
    : m_Mask(mask)
    , m_ToMask(Inverse(IndexToPoint(mask.geometry)) * IndexToPoint(grid))
  {}

  /** The mask's value at the voxel's centre, and 0 beyond the mask's grid. */
  [[nodiscard]] double
  ValueAt(const Extent & voxel) const;

  [[nodiscard]] bool
  Contains(const Extent & voxel) const
  {
    return std::abs(ValueAt(voxel)) > 0;
  }

private:
  const ImageView & m_Mask;
  AffineMap         m_ToMask;
};

/** 1 at the voxels of a grid that lie inside a mask, and 0 at the others. */
Grid<float>
ReadMask(const Workers & workers, const ImageView & mask, const Geometry & grid);
} // namespace mongeampere

#endif
