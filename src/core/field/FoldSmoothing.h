// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FoldSmoothing_h
#define MongeAmpere_FoldSmoothing_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** Leaves every corner of every cell with a Jacobian above `least`, which must be below 1. Central differences then
 * give one above it too, since theirs is the mean of a voxel's eight corners.
 *
 * It smooths the field where that falls short, which suits one that was smooth to begin with. Should that not do, it
 * shrinks the whole field, so it cannot fail. FoldProjection.h keeps a tear sharp instead. */
void
RemoveFolds(const Workers & workers, double least, DisplacementField & field);
} // namespace mongeampere

#endif
