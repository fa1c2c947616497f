// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/Guidance.h"

#include "image/Interpolation.h"

namespace mongeampere
{
double
AddLandmarkForces(const std::vector<Landmark> & landmarks,
                  const VirtualDomain &         domain,
                  const DisplacementField &     field,
                  double                        stiffness,
                  Forces &                      forces)
{
  // The demons' gain and momentum suit a correlation, whose curvature is overstated about this much.
  constexpr double Overstatement = 6;
  const Extent &   size = domain.grid.size;
  const AffineMap  toIndex = Inverse(IndexToPoint(domain.grid));
  const AffineMap  fromMoving = toIndex * Inverse(domain.toMoving);
  double           value = 0;
  for (const Landmark & landmark : landmarks)
  {
    const Vector index = toIndex * landmark.fixed;
    Vector       miss = fromMoving * landmark.moving - index;
    Vector       held{};
    for (int axis = 0; axis < 3; ++axis)
    {
      miss[axis] -= InterpolateLinearly(size, index, [&](Index x, Index y, Index z) { return field[axis](x, y, z); });
      miss[axis] = size[axis] > 1 ? miss[axis] : 0;
      held[axis] = std::clamp(index[axis], 0.0, static_cast<double>(size[axis] - 1));
    }
    value -= stiffness * Dot(miss, miss) / 2;
    for (Index corner = 0; corner < 8; ++corner)
    {
      Extent voxel{};
      double share = stiffness;
      for (int axis = 0; axis < 3; ++axis)
      {
        voxel[axis] = static_cast<Index>(held[axis]) + ((corner >> axis) & 1);
        share *= 1 - std::abs(static_cast<double>(voxel[axis]) - held[axis]);
      }
      for (int axis = 0; axis < 3 && share > 0; ++axis)
      {
        forces.vectors[axis](voxel[0], voxel[1], voxel[2]) += static_cast<float>(share * miss[axis]);
        forces.curvature(voxel[0], voxel[1], voxel[2]) += static_cast<float>(share * Overstatement / 3);
      }
    }
  }
  return value;
}
} // namespace mongeampere
