// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransformWriter_h
#define MongeAmpere_TransformWriter_h

#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** Each writes an ITK transform file, and throws unless it reads back whole. */
void
WriteTransform(const AffineMap & map, unsigned int dimension, const std::string & path);
void
WriteTransform(const StoredImage & field, const std::string & path);
} // namespace mongeampere::cli

#endif
