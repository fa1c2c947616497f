// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_AtlasLabels_h
#define MongeAmpere_AtlasLabels_h

#include "image/Labels.h"

namespace mongeampere
{
/** Throws InputError unless the labels are whole numbers that form regions, as a scan's intensities do not, and lie on
 * their image. */
std::vector<Label>
ReadAtlasLabels(const ImageView & image, const ImageView & labels, const Execution & execution = {});
} // namespace mongeampere

#endif
