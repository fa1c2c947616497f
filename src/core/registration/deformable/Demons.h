// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Demons_h
#define MongeAmpere_Demons_h

#include "MongeAmpereImageRegistration.h"
#include "registration/deformable/DemonsUpdate.h"
#include "registration/deformable/Regulariser.h"

namespace mongeampere
{
/** How freely the image deforms. Lengths are in voxels of the level. */
struct DemonsSettings
{
  DemonsUpdate update;
  Regulariser  regulariser;
  /** Added to the radius of the correlation's window on the finest level, where noise has not been averaged out. */
  Index finestWidening;
  /** Whether bright may correspond to dark. */
  bool eitherSign;
};

/** `thickness` is that of the scans' slices, in voxels of the finest level. */
DemonsSettings
DemonsSettingsFor(Contrast contrast, double thickness);

/** Level 0 is the finest, and each next has twice the spacing. */
int
IterationsAtLevel(int level);

/** Runs a level's iterations of the diffeomorphic demons, and calls report(the similarity before it) after each. */
void
RunDemons(const Workers &                     workers,
          const ImagePair &                   pair,
          const AffineMap &                   linear,
          const DemonsSettings &              settings,
          int                                 level,
          DisplacementField &                 field,
          const std::function<void(double)> & report);
} // namespace mongeampere

#endif
