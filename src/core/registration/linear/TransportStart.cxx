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
    visit(toPoint * ToVector({ offset % size[0], offset / size[0] % size[1], offset / (size[0] * size[1]) }), offset);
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

TransportStart
StartFromTransport(const Workers &            workers,
                   const RegistrationImages & images,
                   const WeightedPair &       finest,
                   TransportOptions           settings,
                   bool                       conserveMass,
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

  settings.window.reset();
  if (!conserveMass && settings.alignment == Alignment::Auto && !settings.initialTransform)
  {
    settings.alignment = Alignment::Centroids;
  }
  const bool wantsReach = !conserveMass && !masked && !settings.reach;
  for (unsigned int axis = 0; wantsReach && axis < grid.dimension; ++axis)
  {
    // Mass moves up to about twice the reach, so this spans the image and still excuses what only one image shows.
    settings.reach =
      std::max(settings.reach.value_or(0), grid.spacing[axis] * static_cast<double>(grid.size[axis]) / 2);
  }
  TransportStart start{ grid, SolveTransport({ source.view, target.view }, settings, execution) };
  if (start.map.GetDiagnostics().outcome != Outcome::Converged)
  {
    return start;
  }

  start.field = StoredImage(grid, PixelType::Float, grid.dimension);
  Execution quiet = execution;
  quiet.onProgress = nullptr;
  start.map.WriteField(start.field.Buffer(), quiet);
  const Matrix matrix = settings.initialTransform.value_or(AffineMap{}).matrix;
  const Vector shift = MeanUnder(source.view, [&](const Vector & point, Index offset) {
    return point + ReadVector(start.field.view, { offset, 0, 0 }) - matrix * point;
  });
  start.linear = Start{ "transport", { matrix, shift } };
  return start;
}

void
ReportTransport(const TransportMap &          transport,
                const TransportStartOptions & options,
                RegistrationDiagnostics &     diagnostics)
{
  const Diagnostics & solved = transport.GetDiagnostics();
  diagnostics.transportUsed = true;
  diagnostics.transport = solved;
  for (const Warning & warning : WarningsOf(solved))
  {
    // The later stages make up for what the floor takes, and the grids have been judged already.
    if (warning.kind != WarningKind::FloorShortensMotion && warning.kind != WarningKind::SinglePrecision &&
        warning.kind != WarningKind::OddSpacings)
    {
      diagnostics.warnings.push_back({ warning.kind, "In the transport that was tried as a start: " + warning.text });
    }
  }
  if (solved.outcome == Outcome::Converged)
  {
    return;
  }
  const TransportStartOptions usual;
  if (options.tolerance < usual.tolerance || options.maximumCycles < usual.maximumCycles ||
      options.maximumMassDefect < usual.maximumMassDefect)
  {
    diagnostics.outcome = solved.outcome;
    diagnostics.message = solved.message;
    return;
  }
  diagnostics.warnings.push_back({ WarningKind::TransportStartFailed,
                                   Text("Transport ended as ",
                                        ToString(solved.outcome),
                                        ", so it was not tried as a start. The field is unaffected, but do not use the "
                                        "potential, the mass change or the Wasserstein distance.") });
}
} // namespace mongeampere
