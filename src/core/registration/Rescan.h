// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Rescan_h
#define MongeAmpere_Rescan_h

#include "registration/Contrast.h"

namespace mongeampere
{
/** Whether two images show one person in whom little has changed: a linear map fits them well, and on coarse copies no
 * region is matched clearly better by the demons than by a stiff energy. */
bool
IsRescan(const Workers & workers, const WeightedPair & finest, const AffineMap & linear, const ContrastFinding & found);
} // namespace mongeampere

#endif
