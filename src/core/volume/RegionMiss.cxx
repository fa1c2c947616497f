// SPDX-License-Identifier: Apache-2.0
#include "volume/RegionMiss.h"

#include "image/Interpolation.h"
#include "image/Pixels.h"

#include <queue>
#include <utility>

namespace mongeampere
{
namespace
{
/** Numbers the bands of log J from 1, and gives free voxels 0. */
Grid<std::uint8_t>
BandsOf(const Grid<float> & prescribed)
{
  constexpr double   Width = 0.1;
  constexpr long     OfNoChange = 128;
  Grid<std::uint8_t> bands(prescribed.GetLayout());
  std::transform(prescribed.Data(), prescribed.Data() + prescribed.GetLayout().Slots(), bands.Data(), [](float value) {
    return value > 0 ? std::clamp(OfNoChange + std::lround(std::log(value) / Width), 1L, 255L) : 0;
  });
  return bands;
}

/** Sums the region around a voxel, and clears its band. */
RegionMiss
TakeRegion(const Extent &       seed,
           const Grid<float> &  prescribed,
           const Grid<float> &  jacobian,
           Grid<std::uint8_t> & bands)
{
  const std::uint8_t band = std::exchange(bands(seed[0], seed[1], seed[2]), 0);
  RegionMiss         region{ seed, 0, 0, 0 };
  for (std::queue<Extent> pending({ seed }); !pending.empty(); pending.pop())
  {
    const Extent voxel = pending.front();
    ++region.voxels;
    region.wanted += prescribed(voxel[0], voxel[1], voxel[2]);
    region.reached += jacobian(voxel[0], voxel[1], voxel[2]);
    for (int face = 0; face < 6; ++face)
    {
      Extent beside = voxel;
      beside[face / 2] += face % 2 == 0 ? -1 : 1;
      if (IsInside(bands.Size(), ToVector(beside)) && bands(beside[0], beside[1], beside[2]) == band)
      {
        bands(beside[0], beside[1], beside[2]) = 0;
        pending.push(beside);
      }
    }
  }
  region.wanted /= static_cast<double>(region.voxels);
  region.reached /= static_cast<double>(region.voxels);
  return region;
}
} // namespace

RegionMiss
FindWorstRegion(const Grid<float> & prescribed, const Grid<float> & jacobian)
{
  Grid<std::uint8_t> bands = BandsOf(prescribed);
  const Extent &     size = bands.Size();
  RegionMiss         worst;
  for (Index i = 0; i < Product(size); ++i)
  {
    if (const Extent voxel = VoxelOf(size, i); bands(voxel[0], voxel[1], voxel[2]) != 0)
    {
      const RegionMiss region = TakeRegion(voxel, prescribed, jacobian, bands);
      worst = region.Error() > worst.Error() ? region : worst;
    }
  }
  return worst;
}
} // namespace mongeampere
