// SPDX-License-Identifier: Apache-2.0
#include "field/DenseMap.h"

#include "field/FoldSmoothing.h"
#include "field/FieldInverter.h"
#include "image/Interpolation.h"

namespace mongeampere
{
DenseMap::DenseMap(const Workers & workers, const Geometry & fixed, const AffineMap & linear, DisplacementField field)
  : m_Fixed(fixed)
  , m_Stored(AsStored(fixed))
  , m_ToIndex(Inverse(IndexToPoint(m_Stored)))
  , m_Linear(linear)
  , m_FromIndex(linear * IndexToPoint(m_Stored))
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
  const Extent &  size = m_Stored.size;
  const Index     components = m_Fixed.dimension;
  workers.ForRows(size, [&](Index y, Index z) {
    // In 2D the next voxel overwrites the third component.
    double *    values = ScratchRow(size[0] * components + 1);
    const Index row = Layout::Natural(size).RowOffset(y, z);
    for (Index x = 0; x < size[0]; ++x)
    {
      const Vector index = ToVector({ x, y, z });
      const Vector moved = m_FromIndex * (index + At(row + x)) - toPoint * index;
      std::copy(moved.begin(), moved.end(), values + x * components);
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }) * components, size[0] * components, values);
  });
}

Index
DenseMap::WriteInverse(const Workers & workers, const Geometry & moving, OutputBuffer output) const
{
  // The linear part is undone exactly, so the inverse holds beyond the fixed image too, however far that is turned.
  const AffineMap     toPoint = IndexToPoint(m_Stored);
  const FieldInverter map(workers, m_Stored.size, false, [this](Index y, Index z) {
    return [this, row = Layout::Natural(m_Stored.size).RowOffset(y, z)](Index x) { return At(row + x); };
  });
  return map.WriteInverse(workers, toPoint, moving, Inverse(m_FromIndex) * IndexToPoint(moving), output);
}

Vector
DenseMap::operator()(const Vector & point) const
{
  const Vector index = m_ToIndex * point;
  const auto   moveAt = [this](Index x, Index y, Index z) { return m_Field.At(m_Field.SlotOf({ x, y, z })); };
  return m_FromIndex * (IsLinear() ? index : index + InterpolateLinearly(m_Stored.size, index, moveAt));
}

Grid<float>
DenseMap::JacobianOfField(const Workers & workers) const
{
  Grid<float> jacobian(Layout::Natural(m_Stored.size));
  WriteJacobianOf(workers, m_Field, jacobian);
  return jacobian;
}

void
DenseMap::WriteJacobian(const Workers & workers, OutputBuffer output) const
{
  const Extent &    size = m_Stored.size;
  const double      linear = JacobianOn(m_Stored, m_Linear);
  const Grid<float> jacobian = IsLinear() ? Grid<float>() : JacobianOfField(workers);
  workers.ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    for (Index x = 0; x < size[0]; ++x)
    {
      values[x] = IsLinear() ? linear : linear * jacobian.Row(y, z)[x];
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], values);
  });
}

Extremes
DenseMap::ExtremesOfJacobian(const Workers & workers) const
{
  const double   linear = JacobianOn(m_Stored, m_Linear);
  const Extremes own = IsLinear() ? Extremes{ 1, 1 } : ExtremesOf(workers, JacobianOfField(workers));
  return { std::min(linear * own.least, linear * own.most), std::max(linear * own.least, linear * own.most) };
}
} // namespace mongeampere
