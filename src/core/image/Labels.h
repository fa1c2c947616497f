// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Labels_h
#define MongeAmpere_Labels_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
using Label = std::int64_t;

/** In the order of the image's pixels. Throws InputError unless all are whole numbers. */
std::vector<Label>
ReadLabels(const ImageView & image);
} // namespace mongeampere

#endif
