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
  explicit SquaredDifference(const Workers & workers)
    : m_Workers(workers)
  {}

  MetricValue
  Evaluate(const ComparedImages & images) override
  {
    return SumPlanes(m_Workers, images.weights.Size(), [&](Index z) { return m_Kernels.squaredDifference(images, z); })
      .AsValue();
  }

  void
  Differentiate(const ComparedImages & images, Index z, float * derivative, float * curvature) const override
  {
    m_Kernels.differentiateSquaredDifference(images, z, derivative, curvature);
  }

private:
  const Workers & m_Workers;
  MetricKernels   m_Kernels{ GetMetricKernels() };
};
} // namespace mongeampere

#endif
