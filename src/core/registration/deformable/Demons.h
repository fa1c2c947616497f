// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Demons_h
#define MongeAmpere_Demons_h

#include "registration/deformable/DeformableProblem.h"

namespace mongeampere
{
/** The diffeomorphic demons, from coarse to fine: composes short, smooth steps up the local correlation. The
 * fields have no folds. */
FieldPair
DeformByDemons(const Workers &            workers,
               const DeformableProblem &  problem,
               const JacobianProjection & projection,
               const DeformableMonitor &  monitor);
} // namespace mongeampere

#endif
