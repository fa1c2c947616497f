// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Guidance_h
#define MongeAmpere_Guidance_h

#include "MongeAmpereImageRegistration.h"
#include "registration/metric/Forces.h"
#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
/** A further pair of images that is to match. */
struct GuidingImages
{
  WeightedPair pair;
  /** Those of Identical contrast are compared by their difference, and others by their local correlation. */
  Contrast contrast;
  double   weight;
};

/** Physical points that are to meet. */
struct Landmark
{
  Vector fixed;
  Vector moving;
};

/** The terms of the metric beyond the two images themselves. */
struct Guidance
{
  std::vector<GuidingImages> images{};
  std::vector<Landmark>      landmarks{};

  [[nodiscard]] bool
  IsEmpty() const
  {
    return images.empty() && landmarks.empty();
  }
};

/** Adds the forces of springs between the landmarks, each shared among the voxels around its fixed point. Returns their
 * value: minus half the `stiffness` times the squared distances, in voxels. The domain must not lie halfway. */
double
AddLandmarkForces(const std::vector<Landmark> & landmarks,
                  const VirtualDomain &         domain,
                  const DisplacementField &     field,
                  double                        stiffness,
                  Forces &                      forces);
} // namespace mongeampere

#endif
