// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FieldBindings_h
#define MongeAmpere_FieldBindings_h

#include "Bindings.h"

namespace mongeampere
{
void
DefineFields(nb::module_ & module);
} // namespace mongeampere

#endif
