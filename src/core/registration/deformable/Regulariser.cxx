// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/Regulariser.h"

#include "field/FieldKernels.h"
#include "registration/deformable/DemonsKernels.h"

namespace mongeampere
{
void
Regulariser::AddPressure(const Workers &           workers,
                         const DisplacementField & field,
                         Grid<float> &             scratch,
                         Forces &                  forces) const
{
  const DemonsKernels kernels = GetDemonsKernels();
  ForPlanes(workers, scratch.Size(), [&](Index z) { kernels.writeStrain(field, scratch, z); });
  ForPlanes(workers, scratch.Size(), [&](Index z) { kernels.addGradient(scratch, bulkModulus, forces.vectors, z); });
}

void
Regulariser::Diffuse(const Workers & workers, const DisplacementField & field, DisplacementField & result) const
{
  const FieldKernels    kernels = GetFieldKernels();
  const SymmetricFilter filter = SymmetricFilter::Gaussian(sigma);
  ForPlanes(workers, field[0].Size(), [&](Index z) { kernels.smooth(field, filter, nullptr, result, z); });
}
} // namespace mongeampere
