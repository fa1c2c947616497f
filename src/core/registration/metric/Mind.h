// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Mind_h
#define MongeAmpere_Mind_h

#include "image/Pyramid.h"

namespace mongeampere
{
/** The modality-independent neighbourhood descriptor of Heinrich et al. (2012): how much the patch around each voxel
 * resembles the patch beside it, from 0 to 1, with a grid for each side. It holds structure, and no grey scale. */
std::vector<Grid<float>>
MindOf(const Workers & workers, const Grid<float> & values);
} // namespace mongeampere

#endif
