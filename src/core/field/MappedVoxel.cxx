// SPDX-License-Identifier: Apache-2.0
#include "field/MappedVoxel.h"

#include "MongeAmpereFields.h"
#include "base/Workers.h"
#include "field/CentralDifference.h"
#include "field/Points.h"
#include "image/Pixels.h"

namespace mongeampere
{
MappedVoxel::MappedVoxel(const ImageView & field, const AffineMap & toPoint, const Extent & voxel)
  : point(toPoint * ToVector(voxel))
  , edges(Transpose(toPoint.matrix))
{
  const Vector here = FiniteVectorAt(field, voxel);
  point = point + here;
  for (int axis = 0; axis < 3; ++axis)
  {
    const CentralDifference steps({ {}, field.geometry.size }, voxel, axis);
    Extent                  before = voxel;
    Extent                  after = voxel;
    before[axis] -= steps.back;
    after[axis] += steps.forth;
    const Vector back = FiniteVectorAt(field, before);
    const Vector forth = FiniteVectorAt(field, after);
    edges[axis] = edges[axis] + steps.Scale() * (forth - back);
    secondDifferences[axis] = steps.IsCentral() ? forth + back - 2 * here : Vector{};
  }
}

void
WriteFieldJacobian(const ImageView & field, OutputBuffer output, const Execution & execution)
{
  Validate(field);
  const Extent &  size = field.geometry.size;
  const AffineMap toPoint = IndexToPoint(field.geometry);
  const double    volume = Determinant(toPoint.matrix);
  Workers(execution).ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    for (Index x = 0; x < size[0]; ++x)
    {
      values[x] = Determinant(Transpose(MappedVoxel(field, toPoint, { x, y, z }).edges)) / volume;
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], values);
  });
}
} // namespace mongeampere
