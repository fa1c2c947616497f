// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Moments_h
#define MongeAmpere_Moments_h

#include "image/Pyramid.h"

namespace mongeampere
{
/** Where a volume's edges lie. Unlike its mass, they do not depend on what is bright and what is dark. */
struct Moments
{
  /** A physical point. */
  Vector centroid;
  /** Physical standard deviations along the grid's axes, none below half a voxel. */
  Vector deviations;
};

Moments
EdgeMomentsOf(const Workers & workers, const WeightedImage & volume);
} // namespace mongeampere

#endif
