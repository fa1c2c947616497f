// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportState_h
#define MongeAmpere_TransportState_h

#include "transport/Gradient.h"

namespace mongeampere
{
struct TransportMap::State
{
  Diagnostics               diagnostics;
  Geometry                  source;
  Geometry                  target;
  WorkingBox                box;
  std::unique_ptr<Solution> solution;
  DistanceGradient          gradient;
};
} // namespace mongeampere

#endif
