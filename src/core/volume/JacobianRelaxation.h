// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_JacobianRelaxation_h
#define MongeAmpere_JacobianRelaxation_h

#include "volume/JacobianDemand.h"

namespace mongeampere
{
/** Gauss-Seidel on the voxels whose Jacobian misses the demand: each moves its six neighbours by the least that mends
 * it. That removes the errors of single voxels, which a transport cannot see, and is slow on any wider ones.
 * `jacobian` is the field's at first. Returns false if no voxel missed. */
bool
RelaxJacobian(const Workers &        workers,
              const Vector &         spacing,
              const JacobianDemand & demand,
              const Grid<float> &    jacobian,
              DisplacementField &    field);
} // namespace mongeampere

#endif
