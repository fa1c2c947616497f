// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Contrast_h
#define MongeAmpere_Contrast_h

#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
/** Whether brighter in one roughly aligned image means brighter in the other, at every intensity.
 *
 * Misalignment turns some edges against each other at all intensities alike. Only another contrast turns most of the
 * edges at some intensity. */
bool
HaveSameContrast(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain);
} // namespace mongeampere

#endif
