// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Halfway_h
#define MongeAmpere_Halfway_h

#include "MongeAmpereImageRegistration.h"
#include "registration/linear/Starts.h"
#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
/** The domain halfway between two grids under a map from fixed points to moving points. Its grid is the mean of the
 * two, in pose, size and spacing, so it is the same when they are swapped. */
VirtualDomain
HalfwayDomain(const Geometry & fixed, const Geometry & moving, const AffineMap & linear);

/** Makes the linear stage's result favour neither image: runs the stage in the other order too, takes the mean of the
 * two, and refines that halfway between the images. They change places meanwhile. */
Start
FitSymmetrically(const Workers &              workers,
                 WeightedPair &               finest,
                 ImageRegistrationOptions     options,
                 const Start &                forward,
                 std::optional<Start>         fromTransport,
                 RegistrationModel            model,
                 const RegistrationObserver & observer);
} // namespace mongeampere

#endif
