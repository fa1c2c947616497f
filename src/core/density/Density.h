// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Density_h
#define MongeAmpere_Density_h

#include "base/Affine.h"
#include "base/Workers.h"

namespace mongeampere
{
/** An image read as mass: windowed and masked, with none at NaN or below zero. It borrows the pixels. */
class Density
{
public:
  /** Surveys the image, and throws InputError if it is no density. */
  Density(const Workers &               workers,
          ImageView                     image,
          std::optional<ImageView>      mask,
          const std::optional<Window> & window);

  /** Reads `count` voxels from `first` on, along an axis and forward or back, in units of Peak(). */
  void
  Read(const Extent & first, int axis, Index step, Index count, double * values) const;

  [[nodiscard]] const ImageView &
  Image() const
  {
    return m_Image;
  }

  /** The largest density. Working in units of it makes any overall scale safe. */
  [[nodiscard]] double
  Peak() const
  {
    return m_Peak;
  }

  /** The sum over the voxels, in units of Peak(). */
  [[nodiscard]] double
  Total() const
  {
    return m_Total;
  }

  /** Flags the voxels whose value does not count: masked, beyond the window, negative or NaN. Empty if all count. */
  [[nodiscard]] Grid<std::uint8_t>
  FindIgnored(const Workers & workers) const;

  /** The physical centre of mass. */
  [[nodiscard]] const Vector &
  Centroid() const
  {
    return m_Centroid;
  }

  [[nodiscard]] const std::vector<Warning> &
  Warnings() const
  {
    return m_Warnings;
  }

private:
  struct Survey;

  /** As Read, but unscaled, and with whatever is not finite or is negative left in. */
  void
  ReadRaw(const Extent & first, int axis, Index step, Index count, double * values) const;

  /** Sets those of the values that lie outside the mask to `outside`. */
  void
  ApplyMask(const Extent & first, int axis, Index step, Index count, double outside, double * values) const;

  [[nodiscard]] Survey
  SurveyRow(Index y, Index z) const;

  void
  Check(const Survey & survey, const Speller & spell);

  ImageView                m_Image;
  std::optional<ImageView> m_Mask;
  std::optional<Window>    m_Window;
  AffineMap                m_ToMaskIndex;
  double                   m_Peak{ 0 };
  double                   m_Total{ 0 };
  Vector                   m_Centroid{};
  std::vector<Warning>     m_Warnings;
  bool                     m_HasInvalidValues{ false };
};

/** Throws InputError unless the window is a finite interval. */
void
Validate(const Window & window, const Speller & spell);
} // namespace mongeampere

#endif
