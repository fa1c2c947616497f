// SPDX-License-Identifier: Apache-2.0
#include "fusion/AtlasWeights.h"

#include "image/Pyramid.h"

#include <limits>

namespace mongeampere
{
std::vector<Extent>
SearchSteps(const Geometry & grid)
{
  double finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis)
  {
    finest = grid.size[axis] > 1 ? std::min(finest, grid.spacing[axis]) : finest;
  }
  std::vector<Extent> steps{ Extent{} };
  for (int axis = 0; axis < 3; ++axis)
  {
    const bool searched = grid.size[axis] > 1 && grid.spacing[axis] < 2 * finest;
    for (Extent step : searched ? steps : std::vector<Extent>())
    {
      for (const Index along : { -1, 1 })
      {
        step[axis] = along;
        steps.push_back(step);
      }
    }
  }
  return steps;
}

Grid<float>
ShadedLike(const Workers & workers, const Grid<float> & atlas, const Grid<float> & target)
{
  // In voxels. The gain must be much wider than a patch, or it would hide where the atlas does not fit.
  constexpr Index Block = 8;
  const Extent &  size = atlas.Size();
  const auto      localMeanOf = [&](const Grid<float> & values) {
    const Extent blocks{ (size[0] - 1) / Block + 1, (size[1] - 1) / Block + 1, (size[2] - 1) / Block + 1 };
    return Smoothed(
      workers, Regridded(workers, Mapped(workers, std::multiplies<>(), atlas, values), blocks), /*sigma=*/1);
  };
  const Grid<float> gain = Mapped(
    workers,
    [](float shared, float own) { return (shared + 1e-4F) / (own + 1e-4F); },
    localMeanOf(target),
    localMeanOf(atlas));
  return Mapped(workers, std::multiplies<>(), atlas, Regridded(workers, gain, size));
}

std::vector<float>
AtlasWeights(const Grid<float> & target, const Grid<float> & atlas, Index y, Index z, const Extent & step)
{
  constexpr std::array<float, 3> Binomial{ 0.25F, 0.5F, 0.25F };
  const Layout &                 layout = target.GetLayout();
  const Extent &                 size = layout.Size();
  std::vector<float>             weights(size[0]);
  const Index                    begin = std::max<Index>(0, -step[0]);
  const Index                    end = size[0] - std::max<Index>(0, step[0]);
  std::vector<float>             squares(size[0]);
  for (Index dz = -1; dz <= 1; ++dz)
  {
    for (Index dy = -1; dy <= 1; ++dy)
    {
      const float * own = target.Data() + layout.MirroredRowOffset(y + dy, z + dz);
      const float * other = atlas.Data() + layout.MirroredRowOffset(y + dy + step[1], z + dz + step[2]);
      const float   share = Binomial[dy + 1] * Binomial[dz + 1];
      for (Index x = begin; x < end; ++x)
      {
        const float difference = own[x] - other[x + step[0]];
        squares[x] += share * difference * difference;
      }
    }
  }
  // Where all patches match, as in a flat region, the registration decides.
  const float least = step == Extent{} ? 1e-6F : 1e-4F;
  for (Index x = begin; x < end; ++x)
  {
    const float beside = squares[std::max(x - 1, begin)] + squares[std::min(x + 1, end - 1)];
    weights[x] = 1 / (Binomial[0] * beside + Binomial[1] * squares[x] + least);
  }
  return weights;
}
} // namespace mongeampere
