// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Points_h
#define MongeAmpere_Points_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** Throws InputError, which names the voxel, unless its vector is finite. */
Vector
FiniteVectorAt(const ImageView & field, const Extent & voxel);

/** A field's vector at a finite index, interpolated linearly and held beyond the outermost centres. Throws InputError
 * if a vector that it reads is not finite. */
Vector
DisplacementAt(const ImageView & field, const Vector & index);
} // namespace mongeampere

#endif
