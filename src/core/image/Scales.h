// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Scales_h
#define MongeAmpere_Scales_h

#include "MongeAmpereImage.h"

/** \file Headers whose numbers are valid, but hardly meant: lengths in the wrong unit, and origins far apart. */

namespace mongeampere
{
/** Names spacings that are about a thousandfold apart, within either image or between the two. */
std::optional<Warning>
FindOddSpacings(const ImageView & first, const ImageView & second);

/** Unless an image is double, a field between the two is float. Refuses if that cannot hold a tenth of a voxel. */
void
RequirePrecision(const ImageView & first, const ImageView & second);
} // namespace mongeampere

#endif
