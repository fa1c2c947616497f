// SPDX-License-Identifier: Apache-2.0
#include "morphometry/ImageMeasure.h"

#include "density/Density.h"
#include "image/Pixels.h"

namespace mongeampere
{
namespace
{
double
MassOf(const Density & density)
{
  return density.Peak() * density.Total() * VoxelVolume(density.Image().geometry);
}
} // namespace

ImageMeasure::ImageMeasure(const Workers &                  workers,
                           const ImageView &                image,
                           const std::optional<ImageView> & mask,
                           const std::optional<Window> &    window)
{
  const Density  density(workers, image, mask, window);
  const Extent & size = image.geometry.size;
  RequireMemory(sizeof(double) * static_cast<double>(Product(size)), "Moving the mass of " + image.name);
  shares = { image.geometry, std::vector<double>(static_cast<std::size_t>(Product(size))) };
  workers.ForRows(size, [&](Index y, Index z) {
    double * row = shares.values.data() + OffsetOf(size, { 0, y, z });
    density.Read({ 0, y, z }, 0, 1, size[0], row);
    std::transform(row, row + size[0], row, [scale = 1 / density.Total()](double value) { return scale * value; });
  });
  mass = MassOf(density);
  centroid = density.Centroid();
  warnings = density.Warnings();
}

void
RequireFieldOn(const ImageView & image, const ImageView & field)
{
  // In voxels, at the far corner: headers store positions in float.
  constexpr double Slack = 0.01;
  Validate(field);
  RequireSameDimension(image, field);
  const AffineMap between = Inverse(IndexToPoint(image.geometry)) * IndexToPoint(field.geometry);
  double          mismatch = Norm(between.offset);
  for (int axis = 0; axis < 3; ++axis)
  {
    mismatch +=
      Norm(Column(between.matrix, axis) - IdentityMatrix[axis]) * static_cast<double>(image.geometry.size[axis] - 1);
  }
  if (field.geometry.size != image.geometry.size || !(mismatch < Slack))
  {
    Refuse(field.name, " does not lie on the grid of ", image.name, ". Give a field whose source is that image.");
  }
}

Execution
PartOf(const Workers & whole, Execution execution, double from, double to, const Progress & soFar)
{
  execution.onProgress = [&whole, from, to, soFar](const Progress & part) {
    whole.Report({ from + (to - from) * part.fraction, false, soFar.cycles, soFar.residual });
  };
  return execution;
}

double
PushForward(const ImageView & image,
            const ImageView & field,
            const Geometry &  grid,
            OutputBuffer      output,
            const Execution & execution)
{
  const Workers      workers(execution);
  const ImageMeasure measure(workers, image);
  const ImageView    result{ output.data, output.type, grid, "the output" };
  Validate(result);
  RequireSameDimension(image, result);
  RequireFieldOn(image, field);
  MassAccumulator accumulator(grid);
  const double    escaped = Push(workers, measure.shares, { &field }, 1, accumulator);
  workers.Report({ 0.9 });
  accumulator.Write(workers, measure.mass, 0, output);
  return escaped;
}

MassSummary
WriteUnscaledDensity(const ImageView &             image,
                     const std::optional<Window> & window,
                     OutputBuffer                  output,
                     const Execution &             execution)
{
  const Workers  workers(execution);
  const Density  density(workers, image, {}, window);
  const Extent & size = image.geometry.size;
  workers.ForRows(size, [&](Index y, Index z) {
    double * row = ScratchRow(size[0]);
    density.Read({ 0, y, z }, 0, 1, size[0], row);
    std::transform(row, row + size[0], row, [peak = density.Peak()](double value) { return peak * value; });
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], row);
  });
  Diagnostics noted;
  WarnFirst(noted, density.Warnings());
  return { MassOf(density), density.Centroid(), noted.warnings, noted.warningKinds };
}
} // namespace mongeampere
