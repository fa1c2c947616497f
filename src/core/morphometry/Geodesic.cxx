// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "image/StoredImage.h"
#include "morphometry/ImageMeasure.h"
#include "morphometry/GridOverflow.h"

namespace mongeampere
{
/** McCann's displacement interpolation. Either end, pushed along its own field, gives the whole path. A field cannot
 * hold detail finer than a voxel or mass that a reach creates, so each frame blends the two, and both ends are exact.
 */
struct Geodesic::State
{
  struct End
  {
    ImageMeasure measure;
    StoredImage  field{};
  };

  End         source;
  End         target;
  double      offset{ 0 };
  Diagnostics diagnostics{};
};

namespace
{
ImageView
Transformed(ImageView image, const AffineMap & map)
{
  Geometry &      grid = image.geometry;
  const AffineMap toPoint = map * IndexToPoint(grid);
  grid.origin = toPoint.offset;
  for (int axis = 0; axis < 3; ++axis)
  {
    grid.spacing[axis] = Norm(Column(toPoint.matrix, axis));
    for (int row = 0; row < 3; ++row)
    {
      grid.direction[row][axis] = toPoint.matrix[row][axis] / grid.spacing[axis];
    }
  }
  return image;
}

void
TransformTarget(const AffineMap & map, TransportImages & images, ImageMeasure & measure)
{
  images.target = Transformed(images.target, map);
  if (images.targetMask)
  {
    images.targetMask = Transformed(*images.targetMask, map);
  }
  measure.shares.grid = images.target.geometry;
  measure.centroid = map * measure.centroid;
}

StoredImage
NewFieldOn(const Geometry & grid)
{
  StoredImage field(grid, PixelType::Float, grid.dimension);
  field.view.name = "the transport's field";
  return field;
}
} // namespace

Geodesic::Geodesic(std::shared_ptr<const State> state)
  : m_State(std::move(state))
{}

const Diagnostics &
Geodesic::GetDiagnostics() const
{
  return m_State->diagnostics;
}

void
Geodesic::WriteFrame(double time, OutputBuffer output, const Execution & execution) const
{
  ValidateTimes({ time }, execution.spelling);
  const Workers workers(execution);
  const auto & [source, target, offset, diagnostics] = *m_State;
  const double mass = (1 - time) * source.measure.mass + time * target.measure.mass;
  // A solve that blew up has no field, and its best effort is a cross-fade.
  const auto      fieldOf = [](const State::End & end) { return end.field.pixels ? &end.field.view : nullptr; };
  MassAccumulator accumulator(source.measure.shares.grid);
  Push(workers, source.measure.shares, { fieldOf(source), time }, (1 - time) * source.measure.mass / mass, accumulator);
  Push(workers, target.measure.shares, { fieldOf(target), 1 - time }, time * target.measure.mass / mass, accumulator);
  accumulator.Write(workers, mass, offset, output);
}

void
ValidateTimes(const std::vector<double> & times, const Spelling & spelling)
{
  if (times.empty())
  {
    Refuse(Speller(spelling)(Option::Times), " needs at least one time, from 0 to 1.");
  }
  for (const double time : times)
  {
    if (!(time >= 0 && time <= 1))
    {
      Refuse(Speller(spelling)(Option::Times), " must be from 0, the source, to 1, the target, not ", time, ".");
    }
  }
}

Geodesic
SolveGeodesic(const TransportImages & images, const TransportOptions & options, const Execution & execution)
{
  const auto started = std::chrono::steady_clock::now();
  Validate(options, execution.spelling);
  RequireSameDimension(images.source, images.target);
  const Workers    workers(execution);
  const Geometry & grid = images.source.geometry;
  ImageMeasure     source(workers, images.source, images.sourceMask, options.window);
  ImageMeasure     target(workers, images.target, images.targetMask, options.window);
  target.mass = options.reach ? target.mass : source.mass;

  TransportImages placed = images;
  if (options.initialTransform)
  {
    TransformTarget(Inverse(*options.initialTransform), placed, target);
  }
  const auto escaped = [&](bool centred) {
    return ShareBeyond(workers, target.shares, centred ? source.centroid - target.centroid : Vector{}, grid);
  };
  RequireChosenAlignment(options, escaped, images.source.name, workers.GetSpeller());
  if (options.alignment == Alignment::Centroids)
  {
    TransformTarget({ IdentityMatrix, source.centroid - target.centroid }, placed, target);
  }
  TransportOptions inPlace = options;
  inPlace.initialTransform.reset();
  inPlace.alignment = options.initialTransform ? Alignment::None : options.alignment;

  const TransportMap map = SolveTransport(placed, inPlace, execution);
  Diagnostics        diagnostics = map.GetDiagnostics();
  // The grid is convex, so a path that starts and ends on it stays on it.
  CheckOverflow(escaped(false), options, images.source.name, workers.GetSpeller(), diagnostics);

  Geodesic::State state{ { std::move(source) }, { std::move(target) }, OffsetOfUnits(options) };
  if (diagnostics.outcome != Outcome::Diverged)
  {
    const Progress  solved{ 1, false, diagnostics.cycles, diagnostics.residual };
    const Execution writing = PartOf(workers, execution, 1, 1, solved);
    state.source.field = NewFieldOn(grid);
    state.target.field = NewFieldOn(placed.target.geometry);
    map.WriteField(state.source.field.Buffer(), writing);
    // Folds in the way back do no harm to a push, which needs no inverse.
    static_cast<void>(map.WriteInverseField(state.target.field.Buffer(), writing));
  }
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  state.diagnostics = std::move(diagnostics);
  return Geodesic(std::make_shared<Geodesic::State>(std::move(state)));
}
} // namespace mongeampere
