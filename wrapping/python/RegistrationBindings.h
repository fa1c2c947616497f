// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_RegistrationBindings_h
#define MongeAmpere_RegistrationBindings_h

#include "MapBindings.h"

namespace mongeampere
{
/** Registration and prescription. Needs ImageView and the options to be bound already. */
void
DefineRegistration(nb::module_ & module);
} // namespace mongeampere

#endif
