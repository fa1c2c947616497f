// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Cuts_h
#define MongeAmpere_Cuts_h

#include "headers/TextHeader.h"

/** \file Refusing the files that are cut short where their libraries would not notice. */

namespace mongeampere
{
/** For the formats of IsCutShort. */
void
RequireWholeContainer(const std::string & path);

/** For the compressed or written-out pixels of a text header. It may add a warning. */
void
RequireWholePixels(const std::string & path, const TextHeader & text, ImageHeader & header);
} // namespace mongeampere

#endif
