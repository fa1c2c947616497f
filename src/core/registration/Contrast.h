// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Contrast_h
#define MongeAmpere_Contrast_h

#include "MongeAmpereImageRegistration.h"
#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
struct ContrastFinding
{
  Contrast contrast;
  /** The moving image's intensities over the fixed one's. */
  double gain;
  /** Whether that ratio varies so steeply that it tilts the correlation's windows. */
  bool shaded;
};

/** What the contrasts of two roughly aligned images are. */
ContrastFinding
CompareContrasts(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain);

/** Divides an image by the local mean of its tissue, which takes out the shading of a coil. */
void
RemoveShading(const Workers & workers, WeightedImage & image);
} // namespace mongeampere

#endif
