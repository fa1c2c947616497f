// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/PairSampler.h"

#include "registration/metric/MetricKernels.h"

namespace mongeampere
{
PairSampler::PairSampler(const Workers & workers, const WeightedImage & fixed, const WeightedImage & moving)
  : m_Workers(workers)
  , m_Fixed(fixed)
  , m_Moving(moving)
  , m_Warped(fixed.values.GetLayout())
  , m_Weights(fixed.values.GetLayout())
{}

ComparedImages
PairSampler::Sample(const AffineMap & linear, const DisplacementField & field)
{
  const MetricKernels kernels = GetMetricKernels();
  const AffineMap     toMoving = Inverse(IndexToPoint(m_Moving.geometry)) * linear * IndexToPoint(m_Fixed.geometry);
  ForPlanes(m_Workers, m_Fixed.geometry.size, [&](Index z) {
    kernels.warp(m_Moving, toMoving, field, m_Fixed.weights, m_Warped, m_Weights, z);
  });
  return Images();
}
} // namespace mongeampere
