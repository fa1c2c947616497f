// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Conflicts_h
#define MongeAmpere_Conflicts_h

#include "MongeAmpereImageRegistration.h"
#include "base/Text.h"

namespace mongeampere
{
/** The stage before the deformable one, as it is given or as the other options imply. */
LinearModel
LinearModelOf(const ImageRegistrationOptions & options, const RegistrationImages & images = {});

/** Throws OptionConflict if an input contradicts an option. */
void
RequireCompatible(const RegistrationImages & images, const ImageRegistrationOptions & options, const Speller & spell);
} // namespace mongeampere

#endif
