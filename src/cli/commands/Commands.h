// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Commands_h
#define MongeAmpere_Commands_h

#include "commands/Verb.h"

namespace mongeampere::cli
{
extern const VerbDefinition TransportVerb;
extern const VerbDefinition RegisterVerb;
extern const VerbDefinition PrescribeVerb;
extern const VerbDefinition DirichletVerb;
extern const VerbDefinition WarpVerb;
extern const VerbDefinition PointsVerb;
extern const VerbDefinition ComposeVerb;
extern const VerbDefinition MeasureVerb;
extern const VerbDefinition InterpolateVerb;
extern const VerbDefinition BarycenterVerb;
} // namespace mongeampere::cli

#endif
