// SPDX-License-Identifier: Apache-2.0
#include "registration/HalfwayMaps.h"

#include "field/FoldSmoothing.h"

#include <cstring>

namespace mongeampere
{
namespace
{
StoredImage
CopyOf(const ImageView & image, const Plan & plan)
{
  if (plan.data.densities && plan.data.window)
  {
    StoredImage  density(image.geometry, PixelType::Double);
    auto * const values = static_cast<double *>(density.pixels.get());
    ReadPixels(image, 0, 1, density.Values(), values);
    std::transform(values, values + density.Values(), values, [window = *plan.data.window](double value) {
      return std::clamp(value, window.lower, window.upper) - window.lower;
    });
    return density;
  }
  StoredImage copy(image.geometry, image.type);
  copy.view.name = image.name;
  std::memcpy(copy.pixels.get(), image.data, copy.Bytes());
  return copy;
}

void
WriteFieldOf(const DenseMap & map, const Geometry & grid, OutputBuffer output, const Execution & execution)
{
  const AffineMap toPoint = IndexToPoint(grid);
  Workers(execution).ForRows(grid.size, [&](Index y, Index z) {
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      const Vector point = toPoint * ToVector({ x, y, z });
      const Vector moved = map(point) - point;
      WritePixels(output, OffsetOf(grid.size, { x, y, z }) * grid.dimension, grid.dimension, moved.data());
    }
  });
}

StoredImage
Pulled(const ImageView & image, const DenseMap & map, const Geometry & grid, WarpMode mode, const Execution & execution)
{
  const StoredImage field(grid, PixelType::Float, grid.dimension);
  WriteFieldOf(map, grid, field.Buffer(), execution);
  StoredImage pulled(grid, PixelType::Double);
  Warp(image, field.view, mode, pulled.Buffer(), execution, mode == WarpMode::Mass ? 0 : std::nan(""));
  return pulled;
}
} // namespace

HalfwayMaps::HalfwayMaps(const Workers &            workers,
                         const VirtualDomain &      domain,
                         FieldPair                  fields,
                         const RegistrationImages & images,
                         const Plan &               plan)
  : toFixed(workers, domain.grid, domain.toFixed.value_or(AffineMap{}), std::move(fields.fixed))
  , toMoving(workers, domain.grid, domain.toMoving, std::move(fields.moving))
  , fixed(CopyOf(images.fixed, plan))
  , moving(CopyOf(images.moving, plan))
  , warpMode(plan.data.densities ? WarpMode::Mass : WarpMode::Intensity)
  , zero(plan.data.densities && plan.data.window ? plan.data.window->lower : 0)
{}

DisplacementField
HalfwayMaps::Joined(const Workers & workers, const Geometry & grid) const
{
  const StoredImage back(grid, PixelType::Float, 3);
  // A voxel without an exact inverse gets a near one, and any fold that this makes is removed below.
  static_cast<void>(toFixed.WriteInverse(workers, grid, back.Buffer()));
  const AffineMap   toPoint = IndexToPoint(grid);
  const AffineMap   toIndex = Inverse(toPoint) * toFixed.Linear() * Inverse(toMoving.Linear());
  DisplacementField field(grid.size);
  workers.ForRows(grid.size, [&](Index y, Index z) {
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      const Vector index = ToVector({ x, y, z });
      const Vector moved = toIndex * toMoving(toPoint * index + ReadVector(back.view, { x, y, z })) - index;
      for (int axis = 0; axis < 3; ++axis)
      {
        field[axis].Row(y, z)[x] = grid.size[axis] > 1 ? static_cast<float>(moved[axis]) : 0;
      }
    }
  });
  RemoveFolds(workers, DenseMap::LeastCorner, field);
  return field;
}

void
HalfwayMaps::WriteFieldToFixed(OutputBuffer output, const Execution & execution) const
{
  WriteFieldOf(toFixed, fixed.view.geometry, output, execution);
}

void
HalfwayMaps::WriteMean(OutputBuffer output, const Execution & execution) const
{
  const Geometry &  grid = fixed.view.geometry;
  const StoredImage first = Pulled(fixed.view, toFixed, grid, warpMode, execution);
  const StoredImage second = Pulled(moving.view, toMoving, grid, warpMode, execution);
  Workers(execution).ForRows(grid.size, [&](Index y, Index z) {
    const Index offset = OffsetOf(grid.size, { 0, y, z });
    double *    means = ScratchRow(grid.size[0]);
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      const double a = static_cast<const double *>(first.view.data)[offset + x];
      const double b = static_cast<const double *>(second.view.data)[offset + x];
      means[x] = zero + (std::isnan(a) ? (std::isnan(b) ? 0 : b) : (std::isnan(b) ? a : (a + b) / 2));
    }
    WritePixels(output, offset, grid.size[0], means);
  });
}
} // namespace mongeampere
