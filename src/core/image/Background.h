// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Background_h
#define MongeAmpere_Background_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** Whether an image is a CT that shows some air or lung. */
bool
IsInHounsfieldUnits(const ImageView & image);

/** What an image would show beyond its faces: air in CT, else the level that most of its faces share, else 0. */
double
FindBackground(const ImageView & image);
} // namespace mongeampere

#endif
