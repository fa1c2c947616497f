// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SquaredDifference_h
#define MongeAmpere_SquaredDifference_h

#include "registration/metric/MetricKernels.h"

namespace mongeampere
{
/** Minus half the weighted sum of squared differences, for images that have one scale of intensity. */
class SquaredDifference : public Metric
{
public:
  /** Only what a difference has beyond the `tolerance` counts. */
  explicit SquaredDifference(const Workers & workers, double tolerance = 0)
    : m_Workers(workers)
    , m_Tolerance(tolerance)
  {}

  MetricValue
  Evaluate(const ComparedImages & images) override
  {
    return SumPlanes(m_Workers,
                     images.weights.Size(),
                     [&](Index z) { return m_Kernels.squaredDifference(images, m_Tolerance, z); })
      .AsValue();
  }

  void
  Differentiate(const ComparedImages & images, Index z, float * derivative, float * curvature) const override
  {
    m_Kernels.differentiateSquaredDifference(images, m_Tolerance, z, derivative, curvature);
  }

private:
  const Workers & m_Workers;
  double          m_Tolerance;
  MetricKernels   m_Kernels{ GetMetricKernels() };
};
} // namespace mongeampere

#endif
