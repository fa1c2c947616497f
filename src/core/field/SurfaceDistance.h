// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SurfaceDistance_h
#define MongeAmpere_SurfaceDistance_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** Of the distances from each point of either surface to the nearest point of the other. */
struct SurfaceDistances
{
  double mean;
  double percentile95;
  double largest;
};

/** Neither surface is empty. */
SurfaceDistances
MeasureSurfaceDistances(std::vector<Vector> first, std::vector<Vector> second);
} // namespace mongeampere

#endif
