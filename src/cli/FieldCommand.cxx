// SPDX-License-Identifier: Apache-2.0
#include "FieldFilters.h"
#include "Figure.h"
#include "ImageFile.h"
#include "Report.h"
#include "Terminal.h"

#include "itkMultiThreaderBase.h"

namespace mongeampere::cli
{
namespace
{
FieldInputs
ReadInputs(const FieldArguments & arguments)
{
  FieldInputs inputs;
  inputs.source = ReadImage(arguments.source);
  const auto readMatching = [&](const std::string & path) {
    StoredImage image = ReadImage(path);
    RequireSameDimension(inputs.source.view, image.view);
    return image;
  };
  inputs.target = readMatching(arguments.target);
  if (!arguments.sourceMask.empty())
  {
    inputs.sourceMask = readMatching(arguments.sourceMask);
  }
  if (!arguments.targetMask.empty())
  {
    inputs.targetMask = readMatching(arguments.targetMask);
  }
  RequireOrthogonalAxes(inputs.source.view);
  return inputs;
}

void
RequireFormatsHold(const FieldArguments & arguments, const FieldInputs & inputs, const Outputs & outputs)
{
  const Geometry & source = inputs.source.view.geometry;
  const PixelType  real = RealTypeOf(inputs.source, inputs.target);
  outputs.RequireFormatHolds(arguments.field, source, real, source.dimension);
  outputs.RequireFormatHolds(arguments.inverseField, inputs.target.view.geometry, real, source.dimension);
  outputs.RequireFormatHolds(arguments.potential, source, PixelType::Double);
  for (const std::string & path : { arguments.jacobian, arguments.massChange, arguments.warped })
  {
    outputs.RequireFormatHolds(path, source, real);
  }
  const std::string extension = std::filesystem::path(arguments.figure).extension().string();
  if (!arguments.figure.empty() && extension != ".png" && extension != ".PNG")
  {
    throw OutputError(arguments.figure, "the figure is a PNG. End its name in .png.");
  }
}
} // namespace

ExitStatus
Run(const FieldArguments & arguments)
{
  Validate(arguments.options);
  const Outputs outputs(
    { arguments.field,
      arguments.inverseField,
      arguments.transform,
      arguments.potential,
      arguments.jacobian,
      arguments.massChange,
      arguments.warped,
      arguments.report,
      arguments.figure },
    { arguments.source, arguments.target, arguments.sourceMask, arguments.targetMask, arguments.initialTransform });
  // The diagnostics carry the warnings, without ITK's file names and addresses.
  itk::Object::GlobalWarningDisplayOff();
  if (arguments.threads > 0)
  {
    itk::MultiThreaderBase::SetGlobalMaximumNumberOfThreads(arguments.threads);
    itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(arguments.threads);
  }
  const FieldInputs inputs = ReadInputs(arguments);
  RequireFormatsHold(arguments, inputs, outputs);

  const Geometry &  geometry = inputs.source.view.geometry;
  const FieldResult result = geometry.dimension == 2 ? RunFieldFilter<2>(arguments, inputs, outputs)
                                                     : RunFieldFilter<3>(arguments, inputs, outputs);
  if (result.field.pixels)
  {
    const Execution execution = InterruptibleExecution(itk::MultiThreaderBase::GetGlobalDefaultNumberOfThreads());
    const bool      finite = result.diagnostics.outcome != Outcome::Diverged;
    outputs.WriteImage(arguments.field, result.field);
    if (finite && !arguments.warped.empty())
    {
      const StoredImage warped(geometry, result.field.view.type);
      Warp(inputs.target.view, result.field.view, arguments.warpedMode, warped.Buffer(), execution);
      outputs.WriteImage(arguments.warped, warped);
    }
    if (finite && !arguments.figure.empty())
    {
      outputs.WriteBytes(arguments.figure, DrawFigure(arguments, inputs, result, execution));
    }
  }
  return Conclude(result.diagnostics, Problem::Transport, outputs, arguments.report);
}
} // namespace mongeampere::cli
