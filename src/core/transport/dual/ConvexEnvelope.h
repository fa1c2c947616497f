// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ConvexEnvelope_h
#define MongeAmpere_ConvexEnvelope_h

#include "base/Extremes.h"
#include "transport/dual/SoftCTransform.h"

namespace mongeampere
{
/** How many points at each face of a lattice its envelope gets wrong, since the blur reaches past them. */
Extent
EnvelopeMargin(const Lattice & lattice, const Blur & blur);

/** For a potential f in units of epsilon, makes |x|^2 / 2 - epsilon f convex. It hardly changes where it touches its
 * convex envelope, and where its gradient less x lies within `moves`. */
void
TakeConvexEnvelope(const Workers &                 workers,
                   const Blur &                    blur,
                   const Lattice &                 lattice,
                   const std::array<Extremes, 3> & moves,
                   Grid<double> &                  potential);
} // namespace mongeampere

#endif
