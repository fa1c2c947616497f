// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Preparation_h
#define MongeAmpere_Preparation_h

#include "image/Pyramid.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** Throws if the plan needs more memory than there is. */
void
RequireMemoryFor(const RegistrationImages & images, const Plan & plan);

/** Both images at the finest spacing that both resolve. Throws InputError if they cannot be registered. `keptFixed`
 * saves reading the fixed image twice, and is filled in if it is empty. */
WeightedPair
PreparePair(const Workers &            workers,
            const RegistrationImages & images,
            const Plan &               plan,
            std::vector<Warning> &     warnings,
            WeightedImage *            keptFixed = nullptr);
} // namespace mongeampere

#endif
