// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Extension_h
#define MongeAmpere_Extension_h

#include "field/DisplacementField.h"

namespace mongeampere
{
bool
HasEmptyVoxels(const Workers & workers, const Grid<float> & weight);

/** Fills in a field where `weight` is 0: smoothly, and so that it hardly folds. A field with no weight becomes 0. */
void
Extend(const Workers & workers, DisplacementField & field, const Grid<float> & weight);
} // namespace mongeampere

#endif
