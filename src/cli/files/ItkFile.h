// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ItkFile_h
#define MongeAmpere_ItkFile_h

#include "MongeAmpereCore.h"

#include "itkCommonEnums.h"

namespace mongeampere::cli
{
itk::IOComponentEnum
ComponentTypeOf(PixelType type);
} // namespace mongeampere::cli

#endif
