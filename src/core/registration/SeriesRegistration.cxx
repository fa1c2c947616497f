// SPDX-License-Identifier: Apache-2.0
#include "image/StoredImage.h"
#include "registration/Stages.h"
#include "registration/plan/LinearPart.h"

namespace mongeampere
{
struct SeriesRegistration::State
{
  WeightedImage fixed;
  /** Of the last frame that matched: its linear map, and its field if the next can start from that. */
  std::optional<AffineMap>   linear;
  std::optional<StoredImage> field;
  /** Of the last frame that had the whole verdict. */
  double                similarity{ 0 };
  Contrast              contrast{ Contrast::Auto };
  std::array<Vector, 2> motion{};
};

namespace
{
std::array<Vector, 2>
ParametersOf(const AffineMap & map, const Geometry & grid)
{
  const Vector centre = CentreOf(grid);
  const Matrix turn = NearestRotation(map.matrix);
  return { map * centre - centre,
           Vector{ std::atan2(turn[2][1], turn[2][2]),
                   std::atan2(-turn[2][0], std::hypot(turn[0][0], turn[1][0])),
                   std::atan2(turn[1][0], turn[0][0]) } };
}

bool
Matches(const ImageRegistration & result)
{
  return result.GetDiagnostics().outcome == Outcome::Converged;
}
} // namespace

SeriesRegistration::SeriesRegistration()
  : m_State(std::make_shared<State>())
{}

ImageRegistration
SeriesRegistration::Register(const RegistrationImages &       images,
                             const ImageRegistrationOptions & options,
                             const Execution &                execution)
{
  // A frame whose similarity falls further than this gets the whole verdict.
  constexpr double Steady = 0.9;

  State &    state = *m_State;
  const auto run = [&](bool fromNeighbour, bool follows) {
    RegistrationImages       inputs = images;
    ImageRegistrationOptions settings = options;
    if (fromNeighbour)
    {
      inputs.initialField = state.field ? std::optional(state.field->view) : std::nullopt;
      settings.initialTransform = state.field ? std::nullopt : state.linear;
      settings.alignment = options.alignment == Alignment::Centroids ? Alignment::Auto : options.alignment;
    }
    settings.contrast = follows && options.model != RegistrationModel::Deformable ? state.contrast : options.contrast;
    return RunStages(inputs, settings, execution, {}, { &state.fixed, follows });
  };
  std::optional<ImageRegistration> result;
  if (state.linear && (state.field || options.model != RegistrationModel::Deformable))
  {
    result = run(true, true);
  }
  if (!(result && Matches(*result) && result->GetDiagnostics().similarityAfter > Steady * state.similarity))
  {
    // The subject may have jumped, so the frame is also registered alone, and that wins if it is clearly better.
    result = run(false, false);
    if (state.linear)
    {
      const ImageRegistration near = run(true, false);
      const bool              beaten =
        Matches(*result) && Steady * result->GetDiagnostics().similarityAfter > near.GetDiagnostics().similarityAfter;
      result = Matches(near) && !beaten ? near : result;
    }
    state.similarity = Matches(*result) ? result->GetDiagnostics().similarityAfter : state.similarity;
  }

  const Geometry &           grid = images.fixed.geometry;
  AffineMap                  whole = result->GetLinearTransform();
  std::optional<StoredImage> field;
  if (!result->IsLinear())
  {
    result->WriteField(field.emplace(grid, PixelType::Float, grid.dimension).Buffer(), execution);
    whole = LinearPartOf(Workers(execution), field->view, AsStored(grid), LinearModel::Rigid);
  }
  state.motion = ParametersOf(whole, grid);
  if (Matches(*result))
  {
    // These take no field as their start.
    const bool isBound = options.symmetric || options.along || result->GetDiagnostics().rescan;
    state.contrast = result->GetDiagnostics().contrast;
    state.linear = result->GetLinearTransform();
    state.field = isBound ? std::nullopt : field;
  }
  return *result;
}

std::array<Vector, 2>
SeriesRegistration::GetRigidMotion() const
{
  return m_State->motion;
}
} // namespace mongeampere
