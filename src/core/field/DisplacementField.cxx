// SPDX-License-Identifier: Apache-2.0
#include "field/DisplacementField.h"

#include "field/FieldKernels.h"
#include "field/Points.h"

namespace mongeampere
{
DisplacementField
Regridded(const Workers & workers, const DisplacementField & field, const Extent & size)
{
  constexpr Index   Cubic = 4;
  DisplacementField result;
  for (int axis = 0; axis < 3 && !field.IsEmpty(); ++axis)
  {
    result[axis] = Regridded(workers, field[axis], size, Cubic);
    const float scale = static_cast<float>(size[axis]) / static_cast<float>(field[axis].Size()[axis]);
    workers.ForSlots(result[axis].GetLayout(),
                     [values = result[axis].Data(), scale](Index slot) { values[slot] *= scale; });
  }
  return result;
}

DisplacementField
ResidualField(const Workers & workers, const ImageView & field, const AffineMap & linear, const Geometry & grid)
{
  const AffineMap   toPoint = IndexToPoint(grid);
  const AffineMap   toField = Inverse(IndexToPoint(field.geometry)) * toPoint;
  const AffineMap   back = Inverse(linear * toPoint);
  DisplacementField residual(grid.size);
  workers.ForRows(grid.size, [&](Index y, Index z) {
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      const Vector index = ToVector({ x, y, z });
      const Vector moved = back * (toPoint * index + DisplacementAt(field, toField * index)) - index;
      for (int axis = 0; axis < 3; ++axis)
      {
        residual[axis](x, y, z) = grid.size[axis] > 1 ? static_cast<float>(moved[axis]) : 0;
      }
    }
  });
  return residual;
}

void
WriteJacobianOf(const Workers & workers, const DisplacementField & field, Grid<float> & jacobian, double scale)
{
  const FieldKernels kernels = GetFieldKernels();
  ForPlanes(workers, jacobian.Size(), [&](Index z) { kernels.jacobian(field, scale, jacobian, z); });
}

double
JacobianOn(const Geometry & grid, const AffineMap & linear)
{
  Matrix edges = Transpose(grid.direction);
  for (int axis = 0; axis < 3; ++axis)
  {
    edges[axis] = grid.size[axis] > 1 ? linear.matrix * edges[axis] : edges[axis];
  }
  return Determinant(edges) / Determinant(grid.direction);
}

DisplacementField
Scaled(const Workers & workers, const DisplacementField & field, double factor)
{
  DisplacementField scaled(field[0].Size());
  for (int axis = 0; axis < 3; ++axis)
  {
    workers.ForSlots(field[axis].GetLayout(),
                     [from = field[axis].Data(), to = scaled[axis].Data(), times = static_cast<float>(factor)](
                       Index slot) { to[slot] = times * from[slot]; });
  }
  return scaled;
}
} // namespace mongeampere
