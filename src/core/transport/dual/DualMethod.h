// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualMethod_h
#define MongeAmpere_DualMethod_h

#include "transport/Preparation.h"
#include "transport/Solution.h"

namespace mongeampere
{
/** What the method takes if there is mass everywhere. */
inline constexpr double DualBytesPerVoxel = 90;

/** Maximises the dual of the transport problem, blurred at the scale of a voxel, and then removes the blur's bias. */
Attempt
SolveByDual(const TransportTask & task, PreparedPair<float> pair);
} // namespace mongeampere

#endif
