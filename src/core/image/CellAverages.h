// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_CellAverages_h
#define MongeAmpere_CellAverages_h

#include "base/Affine.h"
#include "base/Workers.h"

namespace mongeampere
{
/** Averages an image over each voxel of an oblique grid of `size` voxels, from points less than one of its own voxels
 * apart. Around its voxels it is 0. */
template <typename T>
Grid<T>
AverageOverCells(const Workers &     workers,
                 const Grid<float> & image,
                 const AffineMap &   toImageIndex,
                 const Extent &      size);
} // namespace mongeampere

#endif
