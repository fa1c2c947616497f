// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LandmarkStart_h
#define MongeAmpere_LandmarkStart_h

#include "registration/metric/Guidance.h"

namespace mongeampere
{
/** The rigid map that brings the landmarks nearest to each other. Nothing if they do not fix a turn. */
std::optional<AffineMap>
PoseOfLandmarks(const std::vector<Landmark> & landmarks, unsigned int dimension);
} // namespace mongeampere

#endif
