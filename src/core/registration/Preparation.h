// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Preparation_h
#define MongeAmpere_Preparation_h

#include "MongeAmpereImageRegistration.h"
#include "image/Pyramid.h"

namespace mongeampere
{
/** Both images at the finest spacing that both resolve. Throws InputError if they cannot be registered. */
WeightedPair
PreparePair(const Workers &                  workers,
            const RegistrationImages &       images,
            const ImageRegistrationOptions & options,
            std::vector<Warning> &           warnings);

/** The widest spacing that either image has. */
double
SliceThickness(const RegistrationImages & images);
} // namespace mongeampere

#endif
