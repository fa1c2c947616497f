// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/TransportStart.h"

namespace mongeampere
{
namespace
{
/** Calls visit(point, offset) for every voxel of a grid, in order. */
template <typename TVisit>
void
ForEachPoint(const Geometry & grid, const TVisit & visit)
{
  const AffineMap toPoint = IndexToPoint(grid);
  const Extent &  size = grid.size;
  for (Index offset = 0; offset < Product(size); ++offset)
  {
    visit(toPoint * ToVector(VoxelOf(size, offset)), offset);
  }
}

/** A coarse copy of a volume or of its weights, on the image's own axes and at a typical intensity of 1. */
StoredImage
CoarseMass(const Workers &       workers,
           const ImageView &     image,
           const WeightedImage & volume,
           bool                  weightsAlone,
           double                spacing)
{
  const WeightedImage      coarse = AtSpacing(workers, volume, spacing);
  const Extent &           stored = coarse.geometry.size;
  const std::array<int, 3> axes = StoredAxes(image.geometry.size);
  Extent                   size{};
  for (int axis = 0; axis < 3; ++axis)
  {
    size[axes[axis]] = stored[axis];
  }
  StoredImage mass(Resized(image.geometry, size), PixelType::Float);
  mass.view.name = image.name;
  auto * const values = static_cast<float *>(mass.pixels.get());
  double       sum = 0;
  double       squares = 0;
  for (Index offset = 0; offset < Product(size); ++offset)
  {
    const Index slot = offset / stored[0] * coarse.values.GetLayout().RowStride() + offset % stored[0];
    const float weight = coarse.weights.IsEmpty() ? 1 : coarse.weights.Data()[slot];
    const float value = weightsAlone ? weight : weight * std::max(0.0F, coarse.values.Data()[slot]);
    values[offset] = value;
    sum += value;
    squares += static_cast<double>(value) * value;
  }
  // The mean under the mass itself does not depend on how much background there is.
  std::transform(values, values + Product(size), values, [=](float value) {
    return squares > 0 ? static_cast<float>(value * sum / squares) : 1.0F;
  });
  return mass;
}

/** The mean of quantity(point, offset) under a mass. */
template <typename TQuantity>
Vector
MeanUnder(const ImageView & mass, const TQuantity & quantity)
{
  Vector sum{};
  double total = 0;
  ForEachPoint(mass.geometry, [&](const Vector & point, Index offset) {
    const double weight = ReadPixel(mass, offset);
    sum = sum + weight * quantity(point, offset);
    total += weight;
  });
  return (1 / total) * sum;
}
} // namespace

std::optional<TransportStart>
StartFromTransport(const Workers &            workers,
                   const RegistrationImages & images,
                   const WeightedPair &       finest,
                   const Plan &               plan,
                   const Execution &          execution)
{
  // The deformable stage forgets any finer detail of a start.
  const Geometry & fixed = finest.fixed.geometry;
  const double     voxelsPerSide = CountLongAxes(fixed) < 3 ? 256 : 40;
  const double     spacing =
    std::max(2 * MeanSpacing(fixed), std::max(MeanSide(fixed), MeanSide(finest.moving.geometry)) / voxelsPerSide);
  const bool        masked = images.fixedMask && images.movingMask;
  const StoredImage source = CoarseMass(workers, images.fixed, finest.fixed, masked, spacing);
  const StoredImage target = CoarseMass(workers, images.moving, finest.moving, masked, spacing);
  const Geometry &  grid = source.view.geometry;

  // A guess need not be exact. With a floor and a voxel of smoothing, it is smooth and multigrid finds it.
  TransportOptions settings;
  settings.floor = 0.1;
  settings.smooth.reset();
  settings.alignment = plan.pose.alignment;
  settings.initialTransform = plan.pose.start;
  if (!plan.data.densities && settings.alignment == Alignment::Auto && !settings.initialTransform)
  {
    settings.alignment = Alignment::Centroids;
  }
  const bool wantsReach = !plan.data.densities && !masked;
  for (unsigned int axis = 0; wantsReach && axis < grid.dimension; ++axis)
  {
    // Mass moves up to about twice the reach, so this spans the image and still excuses what only one image shows.
    settings.reach =
      std::max(settings.reach.value_or(0), grid.spacing[axis] * static_cast<double>(grid.size[axis]) / 2);
  }
  const TransportMap map = SolveTransport({ source.view, target.view }, settings, execution);
  if (map.GetDiagnostics().outcome != Outcome::Converged)
  {
    return std::nullopt;
  }

  StoredImage field(grid, PixelType::Float, grid.dimension);
  Execution   quiet = execution;
  quiet.onProgress = nullptr;
  map.WriteField(field.Buffer(), quiet);
  const Matrix matrix = settings.initialTransform.value_or(AffineMap{}).matrix;
  const Vector shift = MeanUnder(source.view, [&](const Vector & point, Index offset) {
    return point + ReadVector(field.view, { offset, 0, 0 }) - matrix * point;
  });
  return TransportStart{ std::move(field), { "transport", { matrix, shift } } };
}
} // namespace mongeampere
