// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Figure_h
#define MongeAmpere_Figure_h

#include "FieldFilters.h"

namespace mongeampere::cli
{
/** The bytes of a PNG: a row of panels for each plane through the source's centre of mass. */
std::string
DrawFigure(const FieldArguments & arguments,
           const FieldInputs &    inputs,
           const FieldResult &    result,
           const Execution &      execution);
} // namespace mongeampere::cli

#endif
