// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/LocalCorrelation.h"

#include "registration/metric/MetricKernels.h"

namespace mongeampere
{
CorrelationSettings
AnyContrast(const Geometry & grid)
{
  // About 26 voxels either way. Wider windows take one edge for its neighbour, and follow anatomy less well.
  const Index radius = CountLongAxes(grid) == 3 ? 1 : 2;
  // A window is half flat when its intensities deviate by a hundredth of the image's range.
  constexpr double FlatVariance = 1e-4;
  return { SymmetricFilter::Box(radius), FlatVariance, true };
}


Agreement
LocalCorrelation::Correlate(const ComparedImages & images)
{
  const MetricKernels kernels = GetMetricKernels();
  return SumPlanes(
    m_Workers, images.weights.Size(), [&](Index z) { return kernels.correlate(images, m_Settings, m_Fits, z); });
}

MetricValue
LocalCorrelation::Evaluate(const ComparedImages & images)
{
  const Agreement agreement = Correlate(images);
  return { agreement.shared / 2, agreement.Similarity() };
}

void
LocalCorrelation::Differentiate(const ComparedImages & images, Index z, float * derivative, float * curvature) const
{
  GetMetricKernels().differentiateCorrelation(images, m_Settings.window, m_Fits, z, derivative, curvature);
}

MetricValue
CorrelationCoefficient::Evaluate(const ComparedImages & images)
{
  const MetricKernels kernels = GetMetricKernels();
  return SumPlanes(m_Workers,
                   images.weights.Size(),
                   [&](Index z) { return kernels.correlationCoefficient(images, m_Settings, m_Fits, z); })
    .AsValue();
}
} // namespace mongeampere
