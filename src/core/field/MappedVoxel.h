// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MappedVoxel_h
#define MongeAmpere_MappedVoxel_h

#include "base/Affine.h"

namespace mongeampere
{
/** What a caller's field makes of one of its voxels: to first order, a parallelepiped. It keeps the field's own
 * precision, which a copy as a DisplacementField would not. */
struct MappedVoxel
{
  /** Throws InputError if the voxel's vector is not finite. */
  MappedVoxel(const ImageView & field, const AffineMap & toPoint, const Extent & voxel);

  /** Where the voxel's centre lands. */
  Vector point;
  /** A row for each axis: by central differences, and one-sided at the faces. */
  Matrix edges;
  /** A row for each axis: the edge to the next voxel less that from the last, and 0 at the faces. */
  Matrix secondDifferences{};
};
} // namespace mongeampere

#endif
