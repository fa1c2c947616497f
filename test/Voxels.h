// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_test_Voxels_h
#define MongeAmpere_test_Voxels_h

#include "Poses.h"

#include "field/DisplacementField.h"

/** \file The core's own images and fields, on grids of unit spacing whose points are their indices. */

namespace mongeampere::test
{
/** Calls visit(x, y, z). */
template <typename TVisit>
void
ForStoredVoxels(const Extent & size, const TVisit & visit)
{
  for (Index i = 0; i < Product(size); ++i)
  {
    visit(i % size[0], i / size[0] % size[1], i / (size[0] * size[1]));
  }
}

template <typename TFunction>
WeightedImage
ImageOf(const Extent & size, const TFunction & function)
{
  WeightedImage image{ {}, Grid<float>(Layout::Natural(size)), {} };
  image.geometry.size = size;
  ForStoredVoxels(size, [&](Index x, Index y, Index z) {
    image.values(x, y, z) = static_cast<float>(function(ToVector({ x, y, z })));
  });
  return image;
}

template <typename TFunction>
DisplacementField
FieldOf(const Extent & size, const TFunction & function)
{
  DisplacementField field(size);
  ForStoredVoxels(size, [&](Index x, Index y, Index z) {
    const Vector moved = function(ToVector({ x, y, z }));
    for (int axis = 0; axis < 3; ++axis)
    {
      field[axis](x, y, z) = static_cast<float>(moved[axis]);
    }
  });
  return field;
}
} // namespace mongeampere::test

#endif
