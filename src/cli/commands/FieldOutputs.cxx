// SPDX-License-Identifier: Apache-2.0
#include "commands/FieldOutputs.h"

#include "commands/FigureFlags.h"
#include "files/TransformWriter.h"

#include <algorithm>

namespace mongeampere::cli
{
namespace
{
struct ImageForm
{
  Geometry     grid;
  PixelType    type{};
  unsigned int components{};
};

ImageForm
FormOf(const OutputRow & row, const ImageView & first, const ImageView & second, PixelType real)
{
  return { (row.side == Side::First ? first : second).geometry,
           row.alwaysDouble ? PixelType::Double : real,
           row.isField ? first.geometry.dimension : 1 };
}

template <typename TFunction>
void
MapPixels(const ImageView & image, OutputBuffer output, const TFunction & function)
{
  const Extent &      size = image.geometry.size;
  std::vector<double> row(size[0]);
  for (Index offset = 0; offset < Product(size); offset += size[0])
  {
    ReadPixels(image, offset, 1, size[0], row.data());
    std::transform(row.begin(), row.end(), row.begin(), function);
    WritePixels(output, offset, size[0], row.data());
  }
}
} // namespace

bool
NamesNone(const std::vector<std::string> & paths)
{
  return std::all_of(paths.begin(), paths.end(), [](const std::string & path) { return path.empty(); });
}

void
FieldOutputs::DefineWithoutImages(Verb & verb, const OutputRows & rows)
{
  m_Rows = rows;
  m_Images.resize(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
  {
    verb.Output("--" + rows[i].flag, m_Images[i], rows[i].help);
  }
  verb.Output("--transform", m_Transform, "The field as an ITK transform file, such as .h5");
  verb.Output("--report", m_Report, "The diagnostics as JSON; written even if the solver fails");
}

void
FieldOutputs::Define(Verb & verb, const OutputRows & rows, const std::string & usualWarpedMode)
{
  DefineWithoutImages(verb, rows);
  verb.Output("--warped", m_Warped, "The second image, resampled onto the first");
  verb.Output("--figure", m_Figure, "A PNG of slices before and after, the deformed grid and the log-Jacobian");
  OptionRow mode;
  mode.kind = OptionKind::Choice;
  mode.flag = "warped-mode";
  mode.help = "What --warped preserves";
  mode.ifLeftOut = usualWarpedMode;
  mode.choices = { "intensity", "mass" };
  mode.assign = [this](const OptionValue & word) {
    m_WarpedMode = ValueNamed<WarpMode>(std::get<std::string>(word), "--warped-mode");
  };
  verb.Add({ FigureWindowRow(m_FigureStyle.window), FigureJacobianRow(m_FigureStyle.greatestJacobian), mode });
  verb.Add(OutsideRows(m_Outside));
}

void
FieldOutputs::ConserveMass(const std::optional<Window> & window)
{
  m_WarpedMode = m_WarpedMode.value_or(WarpMode::Mass);
  m_DensityWindow = m_WarpedMode == WarpMode::Mass ? window : std::nullopt;
}

bool
FieldOutputs::IsWanted(const std::string & flag) const
{
  const auto row =
    std::find_if(m_Rows.begin(), m_Rows.end(), [&](const OutputRow & each) { return each.flag == flag; });
  return !m_Images.at(row - m_Rows.begin()).empty();
}

StoredImage
FieldOutputs::Warped(const ImageView & image,
                     const ImageView & field,
                     PixelType         real,
                     const Execution & execution) const
{
  StoredImage warped(field.geometry, real);
  if (!m_DensityWindow)
  {
    Warp(image, field, m_WarpedMode.value_or(WarpMode::Intensity), warped.Buffer(), execution, m_Outside);
    return warped;
  }
  const Window window = *m_DensityWindow;
  const auto   toDensity = [window](double value) {
    return std::clamp(value, window.lower, window.upper) - window.lower;
  };
  StoredImage density(image.geometry, real);
  density.view.name = image.name;
  MapPixels(image, density.Buffer(), toDensity);
  Warp(density.view, field, WarpMode::Mass, warped.Buffer(), execution, m_Outside == 0 ? 0 : toDensity(m_Outside));
  MapPixels(warped.view, warped.Buffer(), [window](double value) { return value + window.lower; });
  return warped;
}

std::vector<std::string>
FieldOutputs::PathsWith(std::vector<std::string> paths, Need need) const
{
  paths.insert(paths.begin(), m_Images.begin(), m_Images.end());
  paths.insert(paths.end(), { m_Transform, m_Warped, m_Report, m_Figure });
  if (need == Need::Required && NamesNone(paths))
  {
    throw UsageError("An output is required. Give --field, or any other that --help lists.");
  }
  return paths;
}

void
FieldOutputs::RequireFormatsHold(const Outputs & outputs, const StoredImage & first, const StoredImage & second) const
{
  const PixelType real = RealTypeOf(first, second);
  for (std::size_t i = 0; i < m_Rows.size(); ++i)
  {
    const ImageForm form = FormOf(m_Rows[i], first.view, second.view, real);
    outputs.RequireFormatHolds(m_Images[i], form.grid, form.type, form.components);
  }
  outputs.RequireFormatHolds(m_Warped, first.view.geometry, real);
  RequirePngName(m_Figure);
  outputs.Try(m_Transform, [&](const std::string & path) { WriteTransform({}, first.view.geometry.dimension, path); });
}

std::vector<Warning>
FieldOutputs::Write(const Outputs &    outputs,
                    const OutputRows & rows,
                    FigureSubject      subject,
                    PixelType          real,
                    const Execution &  execution) const
{
  const TransportImages & images = subject.images;
  std::vector<Warning>    warnings;
  const auto              compute = [&](const OutputRow & row) {
    const ImageForm form = FormOf(row, images.source, images.target, real);
    StoredImage     image(form.grid, form.type, form.components);
    image.view.name = "the result";
    const std::vector<Warning> found = row.write(image.Buffer(), execution);
    warnings.insert(warnings.end(), found.begin(), found.end());
    return image;
  };
  for (std::size_t i = 1; i < rows.size(); ++i)
  {
    if (!m_Images[i].empty())
    {
      outputs.WriteImage(m_Images[i], compute(rows[i]));
    }
  }
  if (m_Images.front().empty() && m_Transform.empty() && m_Warped.empty() && m_Figure.empty())
  {
    return warnings;
  }

  const StoredImage field = compute(rows.front());
  const bool        finite = subject.diagnostics.outcome != Outcome::Diverged;
  outputs.WriteImage(m_Images.front(), field);
  outputs.Write(m_Transform, [&](const std::string & path) { WriteTransform(field, path); });
  if (finite && !m_Warped.empty())
  {
    outputs.WriteImage(m_Warped, Warped(images.target, field.view, real, execution));
  }
  if (finite && !m_Figure.empty())
  {
    subject.field = field.view;
    outputs.WriteBytes(m_Figure, DrawFigure(subject, m_FigureStyle, execution));
  }
  return warnings;
}
} // namespace mongeampere::cli
