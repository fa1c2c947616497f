// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DisplacementField_h
#define MongeAmpere_DisplacementField_h

#include "image/Pyramid.h"

namespace mongeampere
{
/** How far each voxel moves along each axis of its grid, in voxels. With empty grids, nothing moves. */
using DisplacementField = std::array<Grid<float>, 3>;

DisplacementField
ZeroField(const Extent & size);

inline bool
IsEmpty(const DisplacementField & field)
{
  return field[0].IsEmpty();
}

inline Vector
VectorAt(const DisplacementField & field, Index slot)
{
  return { field[0].Data()[slot], field[1].Data()[slot], field[2].Data()[slot] };
}

/** The same motion on a grid of another size that fills the same box. */
DisplacementField
Regridded(const Workers & workers, const DisplacementField & field, const Extent & size);

/** The u on `grid` for which linear(x + u(x)) = x + d(x), where d is a field in physical units on any grid. */
DisplacementField
ResidualField(const Workers & workers, const ImageView & field, const AffineMap & linear, const Geometry & grid);

/** Writes det(I + scale * grad field) as users take it: by central differences that are one-sided at the faces. */
void
WriteJacobianOf(const Workers & workers, const DisplacementField & field, Grid<float> & jacobian, double scale = 1);

/** The Jacobian of a linear map as a field on `grid` shows it. Across a single slice a field has no derivative. */
double
JacobianOn(const Geometry & grid, const AffineMap & linear);

DisplacementField
Scaled(const Workers & workers, const DisplacementField & field, double factor);
} // namespace mongeampere

#endif
