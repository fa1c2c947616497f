// SPDX-License-Identifier: Apache-2.0
#include "image/Mask.h"

#include "image/Interpolation.h"

namespace mongeampere
{
double
MaskOnGrid::ValueAt(const Extent & voxel) const
{
  // The nudge settles a centre that lies between two of the mask's voxels, whatever the round-off.
  constexpr double Nudge = 1e-4;
  const Vector     index = m_ToMask * ToVector(voxel) + Vector{ Nudge, Nudge, Nudge };
  const Extent &   size = m_Mask.geometry.size;
  const auto       nearest = [&](int axis) { return std::clamp<Index>(std::lround(index[axis]), 0, size[axis] - 1); };
  return IsInside(size, index) ? ReadPixel(m_Mask, OffsetOf(size, { nearest(0), nearest(1), nearest(2) })) : 0;
}

Grid<float>
ReadMask(const Workers & workers, const ImageView & mask, const Geometry & grid)
{
  const MaskOnGrid placed(mask, grid);
  Grid<float>      inside(Layout::Natural(grid.size));
  workers.ForRows(grid.size, [&](Index y, Index z) {
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      inside(x, y, z) = placed.Contains({ x, y, z }) ? 1 : 0;
    }
  });
  return inside;
}
} // namespace mongeampere
