// SPDX-License-Identifier: Apache-2.0
#include "field/DenseMap.h"

#include "field/FoldSmoothing.h"
#include "field/VoxelMap.h"

#include <limits>

namespace mongeampere
{
namespace
{
struct LeastValue
{
  double value{ std::numeric_limits<double>::infinity() };

  LeastValue &
  operator+=(const LeastValue & other)
  {
    value = std::min(value, other.value);
    return *this;
  }
};
} // namespace

DenseMap::DenseMap(const Workers & workers, const Geometry & fixed, const AffineMap & linear, DisplacementField field)
  : m_Fixed(fixed)
  , m_Stored(AsStored(fixed))
  , m_Linear(linear)
  , m_Field(std::move(field))
{
  if (!IsLinear() && m_Field[0].Size() != m_Stored.size)
  {
    m_Field = Regridded(workers, m_Field, m_Stored.size);
    RemoveFolds(workers, LeastCorner, m_Field);
  }
}

void
DenseMap::WriteField(const Workers & workers, OutputBuffer output) const
{
  const AffineMap toPoint = IndexToPoint(m_Stored);
  const AffineMap arrival = m_Linear * toPoint;
  const Extent &  size = m_Stored.size;
  const Index     components = m_Fixed.dimension;
  workers.ForRows(size, [&](Index y, Index z) {
    // In 2D the next voxel overwrites the third component.
    double *    values = ScratchRow(size[0] * components + 1);
    const Index row = Layout::Natural(size).RowOffset(y, z);
    for (Index x = 0; x < size[0]; ++x)
    {
      const Vector index = ToVector({ x, y, z });
      const Vector moved = arrival * (index + At(row + x)) - toPoint * index;
      std::copy(moved.begin(), moved.end(), values + x * components);
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }) * components, size[0] * components, values);
  });
}

Index
DenseMap::WriteInverse(const Workers & workers, const Geometry & moving, OutputBuffer output) const
{
  // The linear part is undone exactly, so the inverse holds beyond the fixed image too, however far that is turned.
  const AffineMap toPoint = IndexToPoint(m_Stored);
  const VoxelMap  map(workers, m_Stored.size, false, [this](Index y, Index z) {
    return [this, row = Layout::Natural(m_Stored.size).RowOffset(y, z)](Index x) { return At(row + x); };
  });
  return map.WriteInverse(workers, toPoint, moving, Inverse(m_Linear * toPoint) * IndexToPoint(moving), output);
}

const double *
DenseMap::JacobianRow(Index y, Index z) const
{
  const Layout   layout = Layout::Natural(m_Stored.size);
  const Extent & size = layout.Size();
  const Extent   strides{ 1, layout.RowStride(), layout.PlaneStride() };
  const Matrix   toPoint = IndexToPoint(m_Stored).matrix;
  // Across a single slice the field has no derivative, so the linear part does not act there.
  const Matrix unmoved = Transpose(Inverse(m_Linear.matrix * toPoint) * toPoint);
  const double linear = Determinant(m_Linear.matrix);
  double *     values = ScratchRow(size[0]);
  for (Index x = 0; x < size[0]; ++x)
  {
    const Extent voxel{ x, y, z };
    const Index  offset = layout.RowOffset(y, z) + x;
    Matrix       edges = unmoved;
    for (int axis = 0; axis < 3; ++axis)
    {
      const Index before = voxel[axis] > 0 ? 1 : 0;
      const Index after = voxel[axis] + 1 < size[axis] ? 1 : 0;
      if (before + after > 0)
      {
        edges[axis] = IdentityMatrix[axis] + (before == after ? 0.5 : 1.0) * (At(offset + after * strides[axis]) -
                                                                              At(offset - before * strides[axis]));
      }
    }
    values[x] = linear * Determinant(edges);
  }
  return values;
}

void
DenseMap::WriteJacobian(const Workers & workers, OutputBuffer output) const
{
  const Extent & size = m_Stored.size;
  workers.ForRows(size, [&](Index y, Index z) {
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], JacobianRow(y, z));
  });
}

double
DenseMap::LeastJacobian(const Workers & workers) const
{
  const auto leastOfRow = [this](Index y, Index z) {
    const double * row = JacobianRow(y, z);
    return LeastValue{ *std::min_element(row, row + m_Stored.size[0]) };
  };
  return workers.SumRows(m_Stored.size, leastOfRow).value;
}
} // namespace mongeampere
