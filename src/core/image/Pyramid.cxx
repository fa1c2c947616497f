// SPDX-License-Identifier: Apache-2.0
#include "image/Pyramid.h"

#include "image/Transfer.h"

namespace mongeampere
{
std::array<int, 3>
StoredAxes(const Extent & size)
{
  if (size[0] == 1)
  {
    return { 1, 0, 2 };
  }
  return size[2] == 1 ? std::array{ 0, 2, 1 } : std::array{ 0, 1, 2 };
}

Geometry
AsStored(const Geometry & geometry)
{
  const std::array<int, 3> axes = StoredAxes(geometry.size);
  Geometry                 stored;
  stored.origin = geometry.origin;
  for (int axis = 0; axis < 3; ++axis)
  {
    stored.size[axis] = geometry.size[axes[axis]];
    stored.spacing[axis] = geometry.spacing[axes[axis]];
    for (int row = 0; row < 3; ++row)
    {
      stored.direction[row][axis] = geometry.direction[row][axes[axis]];
    }
  }
  return stored;
}

int
CountLongAxes(const Geometry & geometry)
{
  return static_cast<int>(std::count_if(geometry.size.begin(), geometry.size.end(), [](Index n) { return n > 1; }));
}

double
MeanSpacing(const Geometry & geometry)
{
  double product = 1;
  for (int axis = 0; axis < 3; ++axis)
  {
    product *= geometry.size[axis] > 1 ? geometry.spacing[axis] : 1;
  }
  return std::pow(product, 1.0 / CountLongAxes(geometry));
}

double
MeanSide(const Geometry & geometry)
{
  return MeanSpacing(geometry) * std::pow(static_cast<double>(Product(geometry.size)), 1.0 / CountLongAxes(geometry));
}

Extent
SizeAtSpacing(const Geometry & geometry, double spacing)
{
  constexpr Index FewestVoxels = 4;
  // Resampling blurs, which so small a change of spacing does not repay.
  constexpr double Alike = 0.1;
  Extent           size = geometry.size;
  for (int axis = 0; axis < 3; ++axis)
  {
    const double ratio = geometry.spacing[axis] / spacing;
    if (size[axis] > 1 && std::abs(ratio - 1) > Alike)
    {
      size[axis] =
        std::max<Index>(std::min(size[axis], FewestVoxels), std::lround(static_cast<double>(size[axis]) * ratio));
    }
  }
  return size;
}

Grid<float>
Regridded(const Workers & workers, const Grid<float> & grid, const Extent & size, Index points)
{
  if (grid.IsEmpty())
  {
    return {};
  }
  Grid<float> result(Layout::Natural(size));
  MakeTransfer<float>(grid.GetLayout(), result.GetLayout(), [points](Index inputs, Index outputs) {
    return outputs > inputs ? cells::Interpolation(inputs, outputs, points) : cells::Restriction(inputs, outputs);
  }).Assign(workers, grid, result);
  return result;
}

WeightedImage
AtSpacing(const Workers & workers, const WeightedImage & image, double spacing)
{
  constexpr Index Cubic = 4;
  const Extent    size = SizeAtSpacing(image.geometry, spacing);
  return { Resized(image.geometry, size),
           Regridded(workers, image.values, size, Cubic),
           Regridded(workers, image.weights, size) };
}

namespace
{
/** Each voxel keeps its own value as far as it has weight, and takes the rest from a grid of half the size. */
Grid<float>
Filled(const Workers & workers, const Grid<float> & weighted, const Grid<float> & weights)
{
  const Extent & size = weights.Size();
  const Extent   half{ (size[0] + 1) / 2, (size[1] + 1) / 2, (size[2] + 1) / 2 };
  if (half == size)
  {
    return Mapped(
      workers, [](float sum, float weight) { return weight > 0 ? sum / weight : 0; }, weighted, weights);
  }
  const Grid<float> coarse = Filled(workers, Regridded(workers, weighted, half), Regridded(workers, weights, half));
  // A coarse voxel with a quarter of its weight knows its value, so that what is filled in follows the nearest tissue.
  const auto blend = [](float sum, float weight, float other) {
    return weight >= 0.25F ? sum / weight : 4 * sum + (1 - 4 * weight) * other;
  };
  return Mapped(workers, blend, weighted, weights, Regridded(workers, coarse, size));
}
} // namespace

void
FillUnweighted(const Workers & workers, WeightedImage & image)
{
  if (!image.weights.IsEmpty())
  {
    image.values = Filled(workers, Mapped(workers, std::multiplies<>(), image.values, image.weights), image.weights);
  }
}

Grid<float>
Smoothed(const Workers & workers, const Grid<float> & grid, double sigma)
{
  Grid<float> result(grid.GetLayout());
  MakeTransfer<float>(grid.GetLayout(), grid.GetLayout(), [sigma](Index voxels, Index) {
    return cells::Gaussian(voxels, sigma);
  }).Assign(workers, grid, result);
  return result;
}

Grid<float>
WithoutRim(const Workers & workers, const Grid<float> & weights)
{
  return Mapped(
    workers, [](float weight) { return std::max(0.0F, 10 * weight - 9); }, Smoothed(workers, weights, 0.7));
}

Grid<float>
Dilated(const Workers & workers, const Grid<float> & grid, Index reach)
{
  const Extent & size = grid.Size();
  Grid<float>    result;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Grid<float> & from = axis == 0 ? grid : result;
    Grid<float>         to(grid.GetLayout());
    workers.ForRows(size, [&](Index y, Index z) {
      float * row = to.Row(y, z);
      std::copy_n(from.Row(y, z), size[0], row);
      for (Index step = -reach; step <= reach; ++step)
      {
        const Index   shift = axis == 0 ? step : 0;
        const float * other =
          from.Data() + from.GetLayout().MirroredRowOffset(axis == 1 ? y + step : y, axis == 2 ? z + step : z);
        for (Index x = std::max<Index>(0, -shift); x < std::min(size[0], size[0] - shift); ++x)
        {
          row[x] = std::max(row[x], other[x + shift]);
        }
      }
    });
    result = std::move(to);
  }
  return result;
}
} // namespace mongeampere
