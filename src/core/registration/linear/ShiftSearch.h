// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ShiftSearch_h
#define MongeAmpere_ShiftSearch_h

#include "registration/linear/Starts.h"

namespace mongeampere
{
/** The shifts after `matrix` at which the edges of two images correlate best, among all at which they overlap. Fine
 * texture leads a fit nowhere until it is nearly in place, so no few starts would do. */
std::vector<Start>
CorrelatedShifts(const Workers &      workers,
                 const WeightedPair & pair,
                 const Matrix &       matrix,
                 double               finestSpacing,
                 std::size_t          count);
} // namespace mongeampere

#endif
