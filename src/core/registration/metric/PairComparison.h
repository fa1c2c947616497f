// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PairComparison_h
#define MongeAmpere_PairComparison_h

#include "registration/metric/Forces.h"
#include "registration/metric/LocalCorrelation.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
/** The local correlation of two images of any contrast, under one map after another. They must outlive it. */
class PairComparison
{
public:
  PairComparison(const Workers & workers, const WeightedImage & fixed, const WeightedImage & moving)
    : m_Workers(workers)
    , m_Sampler(workers, fixed, moving)
    , m_Fits(ZeroField(fixed.geometry.size))
    , m_Correlation(workers, AnyContrast(fixed.geometry), m_Fits)
  {}

  /** Compares the fixed image at x with the moving one at linear(x + field(x)). */
  Agreement
  Compare(const AffineMap & linear, const DisplacementField & field = {})
  {
    return m_Correlation.Correlate(m_Sampler.Sample(linear, field));
  }

  /** The forces that would raise the agreement of the last comparison. */
  [[nodiscard]] NetForce
  SumForces() const
  {
    return mongeampere::SumForces(m_Workers, m_Correlation, m_Sampler.Images());
  }

private:
  const Workers &  m_Workers;
  PairSampler      m_Sampler;
  WindowFits       m_Fits;
  LocalCorrelation m_Correlation;
};

/** All of an image's structure, as Agreement sums it, counted in voxels of `grid`. */
inline double
StructureOf(const Workers & workers, const WeightedImage & image, const Geometry & grid)
{
  const double voxels = std::pow(MeanSpacing(image.geometry) / MeanSpacing(grid), CountLongAxes(image.geometry));
  return voxels * PairComparison(workers, image, image).Compare({}).fixed;
}
} // namespace mongeampere

#endif
