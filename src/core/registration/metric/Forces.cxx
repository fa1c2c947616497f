// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/Forces.h"

#include "registration/metric/MetricKernels.h"

namespace mongeampere
{
DerivativePlane
DerivativeOf(const Metric & metric, const ComparedImages & images, Index z)
{
  thread_local ScratchBuffer buffer;
  const Index                slots = images.weights.GetLayout().PlaneStride();
  float *                    planes = buffer.Reserve(2 * slots);
  metric.Differentiate(images, z, planes, planes + slots);
  return { planes, planes + slots };
}

void
AddForces(const Workers &        workers,
          const Metric &         metric,
          const ComparedImages & images,
          const ForceShares &    shares,
          Forces &               forces)
{
  const MetricKernels kernels = GetMetricKernels();
  ForPlanes(workers, images.weights.Size(), [&](Index z) {
    kernels.addForces(images.moving, DerivativeOf(metric, images, z), shares, forces, z);
  });
}

NetForce
SumForces(const Workers & workers, const Metric & metric, const ComparedImages & images)
{
  const MetricKernels kernels = GetMetricKernels();
  return SumPlanes(workers, images.weights.Size(), [&](Index z) {
    return kernels.sumForces(images.moving, DerivativeOf(metric, images, z), z);
  });
}
} // namespace mongeampere
