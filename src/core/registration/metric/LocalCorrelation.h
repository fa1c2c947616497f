// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LocalCorrelation_h
#define MongeAmpere_LocalCorrelation_h

#include "image/SymmetricFilter.h"
#include "registration/metric/Metric.h"

namespace mongeampere
{
/** Sums over the windows that both images cover. A window's structure runs from 0, where it is flat, to 1. */
struct Agreement
{
  /** The squared correlation, times the structure in both images. */
  double shared{ 0 };
  /** The squares of the structure in each image. */
  double fixed{ 0 };
  double moving{ 0 };

  Agreement &
  operator+=(const Agreement & other)
  {
    shared += other.shared;
    fixed += other.fixed;
    moving += other.moving;
    return *this;
  }

  /** 1 for images that are locally linear functions of each other, and near 0 for unrelated ones. */
  [[nodiscard]] double
  Similarity() const
  {
    return shared > 0 ? 2 * shared / (fixed + moving) : 0;
  }

  /** The same, but less where the overlap holds less than `structure`, since a small overlap matches more easily. */
  [[nodiscard]] double
  Score(double structure) const
  {
    const double covered = std::min(fixed, moving) / structure;
    return covered > 0 ? Similarity() * std::sqrt(std::min(1.0, covered)) : 0;
  }
};

struct CorrelationSettings
{
  SymmetricFilter window;
  /** The variance at which a window has half its structure. */
  double flatVariance{ 0 };
  /** Whether bright may correspond to dark. */
  bool eitherSign{ false };
};

/** The settings on a grid, for images whose contrasts may differ. */
CorrelationSettings
AnyContrast(const Geometry & grid);

/** The derivative of a window's correlation by a moving intensity J in it is [0] I - [1] J - [2], for the fixed I. */
using WindowFits = std::array<Grid<float>, 3>;

/** The squared correlation of two images in a small window around each voxel. It asks only that one be locally a
 * linear function of the other, so it does not mind a bias field, and an edge matches an edge in any contrast. */
class LocalCorrelation : public Metric
{
public:
  /** Evaluate writes `fits`, and Differentiate reads them. At other times their owner may use them for anything. */
  LocalCorrelation(const Workers & workers, const CorrelationSettings & settings, WindowFits & fits)
    : m_Workers(workers)
    , m_Settings(settings)
    , m_Fits(fits)
  {}

  /** Evaluates, and returns the sums. */
  Agreement
  Correlate(const ComparedImages & images);

  MetricValue
  Evaluate(const ComparedImages & images) override;

  void
  Differentiate(const ComparedImages & images, Index z, float * derivative, float * curvature) const override;

protected:
  const Workers &     m_Workers;
  CorrelationSettings m_Settings;
  WindowFits &        m_Fits;
};

/** The correlation coefficient in each window, less 1, with the flat variance added to the covariance too. Images that
 * agree then reach 0 exactly, so this is an energy, where the squared correlation also rewards a sharper edge. */
class CorrelationCoefficient : public LocalCorrelation
{
public:
  using LocalCorrelation::LocalCorrelation;

  MetricValue
  Evaluate(const ComparedImages & images) override;
};
} // namespace mongeampere

#endif
