// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Components_h
#define MongeAmpere_Components_h

#include "base/Grid.h"

#include <vector>

namespace mongeampere
{
/** Clears the voxels above 0 that are joined to `seed` through faces, and calls visit(voxel) for each. */
template <typename TVisit>
void
TakeComponent(Grid<float> & mask, const Extent & seed, const TVisit & visit)
{
  std::vector<Extent> pending;
  const auto          take = [&](const Extent & voxel) {
    if (float & value = mask(voxel[0], voxel[1], voxel[2]); value > 0)
    {
      value = 0;
      pending.push_back(voxel);
    }
  };
  for (take(seed); !pending.empty();)
  {
    const Extent voxel = pending.back();
    pending.pop_back();
    visit(voxel);
    for (int axis = 0; axis < 3; ++axis)
    {
      for (const Index step : { -1, 1 })
      {
        Extent beside = voxel;
        beside[axis] = std::clamp<Index>(voxel[axis] + step, 0, mask.Size()[axis] - 1);
        take(beside);
      }
    }
  }
}
} // namespace mongeampere

#endif
