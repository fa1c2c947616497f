// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Demons_h
#define MongeAmpere_Demons_h

#include "registration/deformable/DeformableProblem.h"

namespace mongeampere
{
/** The diffeomorphic demons, from coarse to fine: composes short, smooth steps up the local correlation. Each start
 * gets the coarse levels, and the best goes on. The fields have no folds. */
Deformation
DeformByDemons(const Workers &            workers,
               const DeformableProblem &  problem,
               const JacobianProjection & projection,
               const DeformableMonitor &  monitor);
} // namespace mongeampere

#endif
