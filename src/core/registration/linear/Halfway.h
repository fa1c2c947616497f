// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Halfway_h
#define MongeAmpere_Halfway_h

#include "MongeAmpereImageRegistration.h"
#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
/** The domain halfway between two grids under a map from fixed points to moving points. Its grid is the mean of the
 * two, in pose, size and spacing, so it is the same when they are swapped. */
VirtualDomain
HalfwayDomain(const Geometry & fixed, const Geometry & moving, const AffineMap & linear);

/** Fits a map again with both images moving to the halfway space, so that it favours neither. */
AffineMap
FitHalfway(const Workers &              workers,
           const WeightedPair &         finest,
           AffineMap                    linear,
           RegistrationModel            model,
           const RegistrationObserver & observer);
} // namespace mongeampere

#endif
