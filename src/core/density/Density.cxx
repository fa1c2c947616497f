// SPDX-License-Identifier: Apache-2.0
#include "density/Density.h"

#include "MongeAmpereTransport.h"
#include "image/Pixels.h"
#include "base/Text.h"

#include <limits>

namespace mongeampere
{
struct Density::Survey
{
  double                positive{ 0 };
  double                negative{ 0 };
  double                least{ 0 };
  double                peak{ 0 };
  Vector                moment{};
  Index                 notANumber{ 0 };
  std::optional<Extent> firstInfinite;

  Survey &
  operator+=(const Survey & other)
  {
    positive += other.positive;
    negative += other.negative;
    least = std::min(least, other.least);
    peak = std::max(peak, other.peak);
    moment = moment + other.moment;
    notANumber += other.notANumber;
    firstInfinite = firstInfinite ? firstInfinite : other.firstInfinite;
    return *this;
  }
};

Density::Density(const Workers &               workers,
                 ImageView                     image,
                 std::optional<ImageView>      mask,
                 const std::optional<Window> & window)
  : m_Image(std::move(image))
  , m_Mask(std::move(mask))
  , m_Window(window)
{
  Validate(m_Image);
  if (m_Window)
  {
    Validate(*m_Window, workers.GetSpeller());
  }
  if (m_Mask)
  {
    Validate(*m_Mask);
    RequireSameDimension(m_Image, *m_Mask);
    m_ToMaskIndex = Inverse(IndexToPoint(m_Mask->geometry)) * IndexToPoint(m_Image.geometry);
  }
  const Survey survey = workers.SumRows(m_Image.geometry.size, [this](Index y, Index z) { return SurveyRow(y, z); });
  Check(survey, workers.GetSpeller());
  m_Peak = survey.peak;
  m_HasInvalidValues = survey.notANumber > 0 || survey.least < 0;
  m_Total = survey.positive / survey.peak;
  m_Centroid = IndexToPoint(m_Image.geometry) * ((1 / survey.positive) * survey.moment);
}

void
Density::ReadRaw(const Extent & first, int axis, Index step, Index count, double * values) const
{
  const Extent & size = m_Image.geometry.size;
  const Extent   strides{ 1, size[0], size[0] * size[1] };
  ReadPixels(m_Image, OffsetOf(size, first), step * strides[axis], count, values);
  for (Index i = 0; m_Window && i < count; ++i)
  {
    values[i] =
      std::isfinite(values[i]) ? std::clamp(values[i], m_Window->lower, m_Window->upper) - m_Window->lower : values[i];
  }
  ApplyMask(first, axis, step, count, 0, values);
}

void
Density::ApplyMask(const Extent & first, int axis, Index step, Index count, double outside, double * values) const
{
  if (!m_Mask)
  {
    return;
  }

  // The nudge sends a centre that lies between two mask voxels to the same one, whatever the round-off.
  constexpr double Nearest = 0.5 + 1e-4;
  const Extent &   maskSize = m_Mask->geometry.size;
  const Vector     limit = ToVector(maskSize);
  const Vector     start = m_ToMaskIndex * ToVector(first) + Vector{ Nearest, Nearest, Nearest };
  const Vector     along = static_cast<double>(step) * Column(m_ToMaskIndex.matrix, axis);
  for (Index i = 0; i < count; ++i)
  {
    const Vector p = start + static_cast<double>(i) * along;
    const bool   covered = p[0] >= 0 && p[1] >= 0 && p[2] >= 0 && p[0] < limit[0] && p[1] < limit[1] && p[2] < limit[2];
    if (!covered ||
        !(std::abs(ReadPixel(
            *m_Mask,
            OffsetOf(maskSize, { static_cast<Index>(p[0]), static_cast<Index>(p[1]), static_cast<Index>(p[2]) }))) > 0))
    {
      values[i] = outside;
    }
  }
}

void
Density::Read(const Extent & first, int axis, Index step, Index count, double * values) const
{
  ReadRaw(first, axis, step, count, values);
  const double scale = 1 / m_Peak;
  std::transform(values, values + count, values, [scale](double value) { return scale * (value > 0 ? value : 0); });
}

Grid<std::uint8_t>
Density::FindIgnored(const Workers & workers) const
{
  if (!m_Mask && !m_Window && !m_HasInvalidValues)
  {
    return {};
  }
  const Extent &     size = m_Image.geometry.size;
  const Window       counted = m_Window.value_or(Window{ 0, std::numeric_limits<double>::max() });
  Grid<std::uint8_t> ignored(Layout::Natural(size));
  workers.ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    ReadPixels(m_Image, OffsetOf(size, { 0, y, z }), 1, size[0], values);
    ApplyMask({ 0, y, z }, 0, 1, size[0], std::nan(""), values);
    std::transform(values, values + size[0], ignored.Row(y, z), [counted](double value) {
      return value >= counted.lower && value <= counted.upper ? 0 : 1;
    });
  });
  return ignored;
}

Density::Survey
Density::SurveyRow(Index y, Index z) const
{
  const Index count = m_Image.geometry.size[0];
  double *    values = ScratchRow(count);
  ReadRaw({ 0, y, z }, 0, 1, count, values);
  Survey survey;
  for (Index x = 0; x < count; ++x)
  {
    const double value = values[x];
    if (value >= 0 && value <= std::numeric_limits<double>::max())
    {
      survey.positive += value;
      survey.moment[0] += value * static_cast<double>(x);
      survey.peak = std::max(survey.peak, value);
    }
    else if (std::isnan(value))
    {
      ++survey.notANumber;
    }
    else if (std::isinf(value))
    {
      survey.firstInfinite = survey.firstInfinite.value_or(Extent{ x, y, z });
    }
    else
    {
      survey.negative -= value;
      survey.least = std::min(survey.least, value);
    }
  }
  survey.moment[1] = survey.positive * static_cast<double>(y);
  survey.moment[2] = survey.positive * static_cast<double>(z);
  return survey;
}

void
Density::Check(const Survey & survey, const Speller & spell)
{
  // Interpolation rings by less than these shares of the mass and of the peak.
  constexpr double    SlightMass = 0.05;
  constexpr double    SlightValue = 0.25;
  const std::string & name = m_Image.name;
  if (survey.firstInfinite)
  {
    Refuse(name,
           " has an infinite value at voxel ",
           VoxelText(m_Image.geometry, *survey.firstInfinite),
           ". Replace such values with finite ones or NaN, or mask them out.");
  }
  if (survey.negative > SlightMass * survey.positive || -survey.least > SlightValue * survey.peak)
  {
    Refuse(name,
           " has substantial negative values, down to ",
           survey.least,
           ", and mass cannot be negative. Choose the intensities that count as mass with ",
           spell(Option::Window),
           "; for CT, try ",
           spell(Option::Window, -1000, 1000),
           ".");
  }
  if (survey.peak == 0 && m_Mask)
  {
    Refuse(name,
           " has no mass inside ",
           m_Mask->name,
           ". Check that the mask is not empty and overlaps the image in physical space, and check any ",
           spell(Option::Window),
           ".");
  }
  if (survey.peak == 0)
  {
    Refuse(name,
           " has no mass: no voxel is above ",
           m_Window ? m_Window->lower : 0.0,
           ". Check the image and any ",
           spell(Option::Window),
           ".");
  }
  if (!std::isnormal(survey.peak) ||
      !std::isfinite(survey.moment[0] + survey.moment[1] + survey.moment[2] + survey.positive))
  {
    Refuse(name, " peaks at ", survey.peak, ", too near the limits of double precision to sum its mass. Rescale it.");
  }
  if (survey.notANumber > 0)
  {
    m_Warnings.push_back(
      { WarningKind::NotANumber, Text(name, " has ", survey.notANumber, " NaN voxels, which count as no mass.") });
  }
}

void
Validate(const Window & window, const Speller & spell)
{
  if (!(window.lower < window.upper) || !std::isfinite(window.upper - window.lower))
  {
    Refuse(spell(Option::Window),
           " needs two finite bounds, the lower first, not ",
           window.lower,
           " and ",
           window.upper,
           ".");
  }
}

std::vector<std::string>
WriteDensity(const ImageView &                image,
             const std::optional<ImageView> & mask,
             const std::optional<Window> &    window,
             OutputBuffer                     output,
             const Execution &                execution)
{
  const Workers  workers(execution);
  const Density  density(workers, image, mask, window);
  const Extent & size = image.geometry.size;
  workers.ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    density.Read({ 0, y, z }, 0, 1, size[0], values);
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], values);
  });
  return TextsOf(density.Warnings());
}
} // namespace mongeampere
