// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_OptionBindings_h
#define MongeAmpere_OptionBindings_h

#include "Bindings.h"
#include "options/OptionTable.h"

#include <nanobind/stl/map.h>

namespace mongeampere
{
/** By keyword, as `_options.py` has checked and converted them. */
using OptionValues = std::map<std::string, OptionValue>;

/** Rows without a value keep their defaults. */
void
Assign(const OptionRows & rows, const OptionValues & values);

void
DefineOptions(nb::module_ & module);
} // namespace mongeampere

#endif
