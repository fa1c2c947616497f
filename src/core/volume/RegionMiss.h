// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_RegionMiss_h
#define MongeAmpere_RegionMiss_h

#include "base/Grid.h"

#include <cmath>

namespace mongeampere
{
/** A connected set of voxels that are all to have about one Jacobian, and the means of that over it. */
struct RegionMiss
{
  Extent voxel{};
  Index  voxels{ 0 };
  double wanted{ 1 };
  double reached{ 1 };

  [[nodiscard]] double
  Error() const
  {
    return std::abs(reached / wanted - 1);
  }
};

/** The region whose volume misses by the largest share. Voxels where `prescribed` is 0 are in none. */
RegionMiss
FindWorstRegion(const Grid<float> & prescribed, const Grid<float> & jacobian);
} // namespace mongeampere

#endif
