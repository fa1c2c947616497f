// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_InverseFit_h
#define MongeAmpere_InverseFit_h

#include "field/ChainMap.h"

namespace mongeampere
{
/** Writes the inverse of a chain of fields and affine maps, fitted so that it holds between its voxels too. `inverse`,
 * in double, is exact at their centres, and is overwritten. */
void
WriteFittedInverse(const Workers &        workers,
                   const TransformChain & chain,
                   const StoredImage &    inverse,
                   OutputBuffer           output);
} // namespace mongeampere

#endif
