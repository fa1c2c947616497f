// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_VolumeControl_h
#define MongeAmpere_VolumeControl_h

#include "registration/deformable/VolumeConstraints.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** What the caller demands of the Jacobian, if anything. Throws InputError if no field after `linear` can meet it. */
std::optional<VolumeConstraints>
ReadConstraints(const Workers &            workers,
                const RegistrationImages & images,
                const Plan &               plan,
                const AffineMap &          linear);

/** Makes a field on the fixed image's own grid meet the constraints, and enters how nearly it does. */
void
MeetConstraints(const Workers &            workers,
                const VolumeConstraints &  constraints,
                const JacobianProjection & projection,
                DisplacementField &        field,
                RegistrationDiagnostics &  diagnostics);
} // namespace mongeampere

#endif
