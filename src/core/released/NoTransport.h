// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_NoTransport_h
#define MongeAmpere_NoTransport_h

#include "MongeAmpereCore.h"

namespace mongeampere
{
/** For a caller that asks for the transport of a registration that solved none: nothing moves, and nothing ran. */
TransportMap
NoTransport(const Geometry & source, const Geometry & target);
} // namespace mongeampere

#endif
