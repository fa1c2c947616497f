// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Options_h
#define MongeAmpere_Options_h

#include "MongeAmpereImageRegistration.h"

namespace mongeampere
{
/** The stage before the deformable one, as it is given or as the other options imply. */
LinearModel
LinearModelOf(const ImageRegistrationOptions & options);

/** The settings of the transport start, as the transport takes them. */
TransportOptions
TransportOptionsOf(const ImageRegistrationOptions & options);
} // namespace mongeampere

#endif
