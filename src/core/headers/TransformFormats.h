// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransformFormats_h
#define MongeAmpere_TransformFormats_h

#include "MongeAmpereFiles.h"

#include <string_view>

/** \file ITK's transform files. Each parser takes a whole file, and refuses one that lacks a part. */

namespace mongeampere
{
/** .tfm and .txt */
TransformFile
ParseTextTransforms(const std::string & path, std::string_view text, bool withParameters);

/** .mat, in MATLAB's version 4: a column of parameters under the type's name, and then one of fixed parameters. */
TransformFile
ParseMatlabTransforms(const std::string & path, std::string_view bytes, bool withParameters);
} // namespace mongeampere

#endif
