// SPDX-License-Identifier: Apache-2.0
#include "image/Background.h"

#include "base/Quantile.h"
#include "image/Pixels.h"

#include <cmath>

namespace mongeampere
{
namespace
{
constexpr double Air = -1000;

/** Finite values from an even lattice of voxels that includes the faces. */
struct VoxelSample
{
  explicit VoxelSample(const ImageView & image)
  {
    const Extent & size = image.geometry.size;
    const Index    most = image.geometry.dimension == 3 ? 32 : 128;
    const Extent   counts{ std::min(size[0], most), std::min(size[1], most), std::min(size[2], most) };
    for (Index i = 0; i < Product(counts); ++i)
    {
      Extent voxel{ i % counts[0], i / counts[0] % counts[1], i / (counts[0] * counts[1]) };
      bool   isOnFace = false;
      for (int axis = 0; axis < 3; ++axis)
      {
        if (size[axis] > 1)
        {
          voxel[axis] = voxel[axis] * (size[axis] - 1) / (counts[axis] - 1);
          isOnFace = isOnFace || voxel[axis] % (size[axis] - 1) == 0;
        }
      }
      if (const double value = ReadPixel(image, OffsetOf(size, voxel)); std::isfinite(value))
      {
        all.push_back(value);
        faces.insert(faces.end(), isOnFace ? 1 : 0, value);
      }
    }
  }

  std::vector<double> all;
  std::vector<double> faces;
};

double
ShareWithin(const std::vector<double> & values, double centre, double reach)
{
  const auto count =
    std::count_if(values.begin(), values.end(), [&](double value) { return std::abs(value - centre) <= reach; });
  return static_cast<double>(count) / static_cast<double>(std::max<std::size_t>(values.size(), 1));
}

/** Values that are merely signed have as many on the other side of 0, or between those of air and of water. */
bool
HoldsAir(const std::vector<double> & values)
{
  constexpr double Reach = 200;
  constexpr double AirOrLung = -900;
  constexpr double Between = -400;
  return ShareWithin(values, AirOrLung, Reach) >
         0.01 + std::max(ShareWithin(values, -AirOrLung, Reach), ShareWithin(values, Between, Reach));
}
} // namespace

bool
IsInHounsfieldUnits(const ImageView & image)
{
  Validate(image);
  return HoldsAir(VoxelSample(image).all);
}

double
FindBackground(const ImageView & image)
{
  Validate(image);
  const VoxelSample sample(image);
  if (HoldsAir(sample.all))
  {
    return Air;
  }
  // Noise lifts a background of 0 a little, and an even image, such as a mask of ones, has none.
  const double noise = 0.1 * (Quantile(sample.all, 0.99) - Quantile(sample.all, 0.01));
  const double level = Quantile(sample.faces, 0.5);
  return noise > 0 && std::abs(level) > noise && ShareWithin(sample.faces, level, noise) > 0.5 ? level : 0;
}
} // namespace mongeampere
