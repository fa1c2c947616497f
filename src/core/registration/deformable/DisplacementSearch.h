// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DisplacementSearch_h
#define MongeAmpere_DisplacementSearch_h

#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
inline constexpr double SearchVoxelsPerSide = 40;

/** Tries every shift of every block of the fixed image, and couples neighbouring blocks ever more tightly, after
 * Heinrich et al. (2014). No descent is involved, so it sees that an organ has slid past its neighbours. The field lies
 * on a coarse grid over the domain, which must not lie halfway, and may fold. */
DisplacementField
SearchDisplacements(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain);
} // namespace mongeampere

#endif
