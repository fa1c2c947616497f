// SPDX-License-Identifier: Apache-2.0
#include "field/Points.h"

#include "base/Text.h"
#include "field/ChainMap.h"
#include "image/Interpolation.h"
#include "image/Pixels.h"

#include <limits>
#include <utility>

namespace mongeampere
{
Vector
FiniteVectorAt(const ImageView & field, const Extent & voxel)
{
  const Vector vector = ReadVector(field, voxel);
  if (!IsFinite(vector))
  {
    Refuse(field.name,
           " has a NaN or infinite vector at voxel ",
           VoxelText(field.geometry, voxel),
           ". Give a finite field.");
  }
  return vector;
}

Vector
DisplacementAt(const ImageView & field, const Vector & index)
{
  const Extent &      size = field.geometry.size;
  const LinearStencil stencil(size, index);
  const Vector        displacement = WithPixelType(field.type, [&](auto pixel) {
    const auto * values = static_cast<const decltype(pixel) *>(field.data);
    return stencil.Interpolate([&, components = field.geometry.dimension](Index x, Index y, Index z) {
      return VectorFrom(values + components * OffsetOf(size, { x, y, z }), components);
    });
  });
  if (!IsFinite(displacement))
  {
    stencil.ForCorners([&](const Extent & voxel, double) { FiniteVectorAt(field, voxel); });
  }
  return displacement;
}

PointsBeyond
TransformPoints(const TransformChain & chain, std::vector<Vector> & points)
{
  const ChainMap map(chain);
  const bool     planar = chain.front().dimension == 2;
  PointsBeyond   beyond;
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    Vector &     point = points[i];
    const double height = planar ? std::exchange(point[2], 0) : 0;
    if (!IsFinite(point))
    {
      point.fill(std::numeric_limits<double>::quiet_NaN());
      continue;
    }
    if (const Extrapolation found = map.Map(&point, 1); found.count > 0)
    {
      beyond.field = beyond.points.empty() ? chain[found.link].name : beyond.field;
      beyond.points.push_back(static_cast<Index>(i));
    }
    point[2] += height;
  }
  return beyond;
}
} // namespace mongeampere
