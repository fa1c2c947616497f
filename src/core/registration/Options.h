// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Options_h
#define MongeAmpere_Options_h

#include "MongeAmpereImageRegistration.h"
#include "base/Text.h"

namespace mongeampere
{
/** The stage before the deformable one, as it is given or as the other options imply. */
LinearModel
LinearModelOf(const ImageRegistrationOptions & options);

/** Throws OptionConflict if an input contradicts an option. */
void
RequireCompatible(const RegistrationImages & images, const ImageRegistrationOptions & options, const Speller & spell);

/** The option that keeps the search from choosing the pose, if any. */
std::optional<Option>
RestrictionOfSearch(const ImageRegistrationOptions & options);
} // namespace mongeampere

#endif
