// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DenseMap_h
#define MongeAmpere_DenseMap_h

#include "base/Extremes.h"
#include "field/DisplacementField.h"

namespace mongeampere
{
/** A result, x -> linear(x + u(x)) on an image's own grid, written out as fields in physical units. The two parts stay
 * apart so that the linear one is inverted exactly, and so that a linear result holds no field. */
class DenseMap
{
public:
  /** The least Jacobian of a cell's corner. Fields are made under a higher bound, so that this mends little. */
  static constexpr double LeastCorner = 0.02;

  /** Brings u to that grid, and removes any fold that this makes. It may be empty. */
  DenseMap(const Workers & workers, const Geometry & fixed, const AffineMap & linear, DisplacementField field);

  [[nodiscard]] const Geometry &
  Fixed() const
  {
    return m_Fixed;
  }

  [[nodiscard]] const AffineMap &
  Linear() const
  {
    return m_Linear;
  }

  [[nodiscard]] bool
  IsLinear() const
  {
    return m_Field.IsEmpty();
  }

  /** Where a physical point goes. Beyond the grid, u is that of the nearest voxel. */
  Vector
  operator()(const Vector & point) const;

  void
  WriteField(const Workers & workers, OutputBuffer output) const;

  [[nodiscard]] Index
  WriteInverse(const Workers & workers, const Geometry & moving, OutputBuffer output) const;

  void
  WriteJacobian(const Workers & workers, OutputBuffer output) const;

  [[nodiscard]] Extremes
  ExtremesOfJacobian(const Workers & workers) const;

private:
  [[nodiscard]] Vector
  At(Index slot) const
  {
    return IsLinear() ? Vector{} : m_Field.At(slot);
  }

  [[nodiscard]] Grid<float>
  JacobianOfField(const Workers & workers) const;

  Geometry m_Fixed;
  /** Only axes of one voxel change places, so its voxels come in the same order as the fixed image's. */
  Geometry          m_Stored;
  AffineMap         m_ToIndex;
  AffineMap         m_Linear;
  AffineMap         m_FromIndex;
  DisplacementField m_Field;
};
} // namespace mongeampere

#endif
