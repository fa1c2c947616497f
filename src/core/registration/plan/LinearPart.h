// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LinearPart_h
#define MongeAmpere_LinearPart_h

#include "MongeAmpereImageRegistration.h"
#include "base/Workers.h"

namespace mongeampere
{
/** The rotation nearest to a matrix whose determinant is positive. */
Matrix
NearestRotation(const Matrix & matrix);

/** The map of a model that fits a displacement field best over a grid, by least squares. Throws InputError if the
 * field is not finite, or mirrors. */
AffineMap
LinearPartOf(const Workers & workers, const ImageView & field, const Geometry & grid, LinearModel model);
} // namespace mongeampere

#endif
