// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_BSpline_h
#define MongeAmpere_BSpline_h

#include "base/Workers.h"
#include "image/StoredImage.h"

/** \file Interpolation by cubic B-splines, after Unser, Aldroubi and Eden, with the image mirrored about its outermost
 * voxels. */

namespace mongeampere
{
/** A voxel that is not finite stays so, and is a face to the voxels beside it. */
StoredImage
BSplineCoefficients(const Workers & workers, const ImageView & image);

/** The index lies within the grid's voxels. */
double
EvaluateBSpline(const ImageView & coefficients, const Vector & index);
} // namespace mongeampere

#endif
