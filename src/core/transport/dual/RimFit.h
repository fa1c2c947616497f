// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_RimFit_h
#define MongeAmpere_RimFit_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** The sharp rims of two bodies are staircases that do not match, which shakes the field there by a part of a voxel.
 * Where a local linear fit explains the field to within that, it replaces the body's outer two layers. It also
 * continues the field into the first empty layer, which differences reach, and gives that a trace of weight. Returns
 * false if the field has no empty voxel, and so no rim. */
bool
FitRim(const Workers & workers, DisplacementField & field, Grid<float> & weight);
} // namespace mongeampere

#endif
