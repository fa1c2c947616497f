// SPDX-License-Identifier: Apache-2.0
#include "field/ChainMap.h"
#include "field/ConservativeWarp.h"
#include "field/Interpolator.h"
#include "image/Background.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
/** Formats differ on whether one axial slice is 2D or 3D. This gives such a grid the dimension of `model`. */
Geometry
InPlaneOf(const Geometry & model, Geometry own)
{
  const Geometry & slab = own.dimension == 3 ? own : model;
  if (own.dimension != model.dimension && slab.size[2] == 1 &&
      std::hypot(slab.direction[2][0], slab.direction[2][1]) < 1e-4)
  {
    own.dimension = model.dimension;
    own.origin[2] = model.origin[2];
    own.spacing[2] = model.spacing[2];
    own.direction[2] = IdentityMatrix[2];
    own.direction[0][2] = own.direction[1][2] = 0;
  }
  return own;
}

/** One voxel of an image's type, which holds the value outside it. */
StoredImage
OutsideLabel(const Workers & workers, const ImageView & labels, double outside)
{
  StoredImage label({}, labels.type);
  WritePixels(label.Buffer(), 0, 1, &outside);
  if (labels.type != PixelType::Float && labels.type != PixelType::Double && ReadPixel(label.view, 0) != outside)
  {
    Refuse("The pixel type of ",
           labels.name,
           " cannot hold ",
           workers.GetSpeller()(Option::Outside, outside),
           ". Give a label within its range.");
  }
  return label;
}
} // namespace

struct Warper::State
{
  TransformChain        chain;
  Geometry              grid;
  ImageView             image;
  WarpMode              mode{};
  Interpolation         interpolation{};
  std::optional<double> outside;

  std::optional<ComposedField>    composed;
  std::optional<ConservativeWarp> conservative;

  Extrapolation     beyond;
  std::atomic<bool> overlaps{ false };
  /** The largest of any frame. */
  double lostShare{ 0 };

  /** Calls write(the offset of a row of the output, where its voxels land in the image's indices). */
  template <typename TWrite>
  void
  ForMappedRows(const Workers & workers, const TWrite & write)
  {
    const ChainMap  map(chain);
    const AffineMap toIndex = Inverse(IndexToPoint(image.geometry));
    beyond = workers.SumRows(grid.size, [&](Index y, Index z) {
      std::vector<Vector> row(grid.size[0]);
      const Extrapolation found = map.MapRow(grid, y, z, row.data());
      std::transform(row.begin(), row.end(), row.begin(), [toIndex](const Vector & point) { return toIndex * point; });
      if (!overlaps && std::any_of(row.begin(), row.end(), [&](const Vector & index) {
            return IsInside(image.geometry.size, index);
          }))
      {
        overlaps = true;
      }
      write(OffsetOf(grid.size, { 0, y, z }), row.data());
      return found;
    });
  }

  void
  WarpIntensities(const Workers & workers, const ImageView & frame, OutputBuffer output)
  {
    const Interpolator interpolator(workers, frame, interpolation);
    const double       background = outside ? *outside : FindBackground(frame);
    ForMappedRows(workers, [&](Index first, const Vector * indices) {
      double * values = ScratchRow(grid.size[0]);
      interpolator.Evaluate(indices, grid.size[0], background, values);
      WritePixels(output, first, grid.size[0], values);
    });
  }

  void
  WarpLabels(const Workers & workers, const ImageView & frame, OutputBuffer output)
  {
    if (output.type != frame.type)
    {
      Refuse("Warped labels keep the pixel type of ", frame.name, ". Give an output of that type.");
    }
    const StoredImage label = OutsideLabel(workers, frame, outside.value_or(0));
    ForMappedRows(workers, [&](Index first, const Vector * indices) {
      InterpolateLabels(frame,
                        interpolation,
                        indices,
                        grid.size[0],
                        label.view.data,
                        static_cast<char *>(output.data) + first * BytesOf(frame.type));
    });
  }
};

Warper::Warper(const ImageView &   image,
               TransformChain      chain,
               const Geometry &    grid,
               const WarpOptions & options,
               const Execution &   execution)
  : m_State(std::make_shared<State>())
{
  Validate(image);
  State & state = *m_State;
  state.chain = std::move(chain);
  const ChainMap map(state.chain);
  const auto *   first = std::get_if<ImageView>(&state.chain.front().map);
  state.grid = first != nullptr ? InPlaneOf(first->geometry, grid) : grid;
  state.image = { nullptr, image.type, InPlaneOf(state.grid, image.geometry), image.name };
  map.RequireFits(state.image.geometry, image.name);
  map.RequireFits(state.grid, "the output's grid");
  state.mode = options.mode;
  state.outside = options.outside;
  state.interpolation =
    options.interpolation.value_or(options.mode == WarpMode::Label ? Interpolation::Nearest : Interpolation::Linear);
  if (state.mode == WarpMode::Label && state.interpolation == Interpolation::Cubic)
  {
    Refuse("Labels have no cubic interpolation. Take linear, which gives the label of the largest weight, or nearest.");
  }

  // Mass needs each voxel's neighbours, and any other map than a field is too slow to evaluate for every frame.
  const auto isSlow = [](const ChainLink & link) { return std::holds_alternative<PointMap>(link.map); };
  if (state.mode == WarpMode::Mass || std::any_of(state.chain.begin(), state.chain.end(), isSlow))
  {
    const Workers     workers(execution);
    const ImageView & field = state.composed.emplace(workers, state.chain, state.grid).field.view;
    state.chain = ChainOf(field);
    if (state.mode == WarpMode::Mass)
    {
      state.overlaps = state.conservative.emplace(workers, field, state.image.geometry).Overlaps();
    }
  }
}

void
Warper::Warp(const ImageView & frame, OutputBuffer output, const Execution & execution)
{
  State & state = *m_State;
  Validate(frame);
  if (frame.geometry.size != state.image.geometry.size)
  {
    Refuse(frame.name, " has another size than ", state.image.name, ". Give frames on one grid.");
  }
  const Workers workers(execution);
  if (state.conservative)
  {
    state.lostShare =
      std::max(state.lostShare,
               state.conservative->Warp(workers, frame, state.interpolation, state.outside.value_or(0), output));
  }
  else if (state.mode == WarpMode::Label)
  {
    state.WarpLabels(workers, frame, output);
  }
  else
  {
    state.WarpIntensities(workers, frame, output);
  }
}

std::vector<Warning>
Warper::GetWarnings() const
{
  constexpr double     NotableLoss = 5e-4;
  const State &        state = *m_State;
  std::vector<Warning> warnings =
    state.composed ? state.composed->warnings : state.beyond.Warnings(state.chain, state.grid);
  if (!state.overlaps)
  {
    warnings.push_back(
      { WarningKind::NoOverlap,
        Text("No voxel lands inside ",
             state.image.name,
             ", so the result would hold nothing of it. Check that it is the moving image, or target, of ",
             state.chain.back().name,
             ".") });
  }
  else if (state.lostShare > NotableLoss)
  {
    warnings.push_back(
      { WarningKind::MassBeyondGrid,
        Text(100 * state.lostShare,
             "% of the mass of ",
             state.image.name,
             " is lost, since no voxel of the output lands on it. To keep it, warp onto a larger grid.") });
  }
  return warnings;
}

void
Warp(const ImageView & image,
     const ImageView & field,
     WarpMode          mode,
     OutputBuffer      output,
     const Execution & execution,
     double            outside)
{
  Warper(image, ChainOf(field), field.geometry, { mode, {}, outside }, execution).Warp(image, output, execution);
}
} // namespace mongeampere
