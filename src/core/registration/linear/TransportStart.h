// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportStart_h
#define MongeAmpere_TransportStart_h

#include "image/StoredImage.h"
#include "registration/linear/Starts.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** Optimal transport between coarse copies of the images, or of their masks if both have one. It needs no overlap, so
 * it reaches what a local measure cannot see. It holds no rotation. */
struct TransportStart
{
  /** The map's field, and the shift that fits it best. */
  StoredImage field;
  Start       linear;
};

/** Nothing, unless the transport converges. */
std::optional<TransportStart>
StartFromTransport(const Workers &            workers,
                   const RegistrationImages & images,
                   const WeightedPair &       finest,
                   const Plan &               plan,
                   const Execution &          execution);
} // namespace mongeampere

#endif
