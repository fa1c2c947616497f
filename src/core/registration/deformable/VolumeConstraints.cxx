// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/VolumeConstraints.h"

#include "registration/metric/PairSampler.h"

namespace mongeampere
{
JacobianDemand
VolumeConstraints::DemandFor(const Workers & workers, Grid<float> incompressible) const
{
  if (!incompressible.IsEmpty())
  {
    workers.ForSlots(incompressible.GetLayout(),
                     [values = incompressible.Data(), undo = static_cast<float>(1 / linear)](Index slot) {
                       values[slot] = values[slot] >= 0.5F ? undo : 0;
                     });
  }
  return { std::move(incompressible),
           range ? std::optional(Window{ range->lower / linear, range->upper / linear }) : std::nullopt };
}

JacobianDemand
VolumeConstraints::DemandOn(const Workers & workers, const VirtualDomain & domain, const FieldPair & fields) const
{
  if (mask.values.IsEmpty())
  {
    return DemandFor(workers, {});
  }
  return DemandFor(workers,
                   SampleOnFixedSide(workers, AtSpacing(workers, mask, MeanSpacing(domain.grid)), domain, fields));
}
} // namespace mongeampere
