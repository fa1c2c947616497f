// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DisplacementField_h
#define MongeAmpere_DisplacementField_h

#include "field/CentralDifference.h"
#include "image/Pyramid.h"

namespace mongeampere
{
/** How far each voxel moves along each axis of its grid. It is the one form in which the core holds a field, with a
 * grid for each component so that kernels can load it by lanes. A caller's field stays the ImageView that it came as.
 */
struct DisplacementField : std::array<Grid<float>, 3>
{
  /** With empty grids, nothing moves. */
  DisplacementField() = default;

  /** Of zeros, in natural layout. */
  explicit DisplacementField(const Extent & size, const Vector & step = { 1, 1, 1 })
    : array{ Grid<float>(Layout::Natural(size)),
             Grid<float>(Layout::Natural(size)),
             Grid<float>(Layout::Natural(size)) }
    , spacing(step)
  {}

  [[nodiscard]] bool
  IsEmpty() const
  {
    return front().IsEmpty();
  }

  [[nodiscard]] const Layout &
  GetLayout() const
  {
    return (*this)[0].GetLayout();
  }

  [[nodiscard]] Index
  SlotOf(const Extent & voxel) const
  {
    return GetLayout().RowOffset(voxel[1], voxel[2]) + voxel[0];
  }

  [[nodiscard]] Vector
  At(Index slot) const
  {
    return { (*this)[0].Data()[slot], (*this)[1].Data()[slot], (*this)[2].Data()[slot] };
  }

  void
  Set(Index slot, const Vector & value)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      (*this)[axis].Data()[slot] = static_cast<float>(value[axis]);
    }
  }

  /** The two slots whose difference, times `scale`, is the derivative along an axis. */
  struct Difference
  {
    Index  before;
    Index  after;
    double scale;
  };

  [[nodiscard]] Difference
  DifferenceAt(const Region & region, const Extent & voxel, int axis) const
  {
    const Index             stride = axis == 0 ? 1 : (axis == 1 ? GetLayout().RowStride() : GetLayout().PlaneStride());
    const CentralDifference steps(region, voxel, axis);
    return { SlotOf(voxel) - steps.back * stride, SlotOf(voxel) + steps.forth * stride, steps.Scale() / spacing[axis] };
  }

  /** Of the map x + d(x), with a row for each axis of differentiation. */
  [[nodiscard]] Matrix
  Derivative(const Region & region, const Extent & voxel) const
  {
    Matrix rows = IdentityMatrix;
    for (int axis = 0; axis < 3; ++axis)
    {
      const Difference difference = DifferenceAt(region, voxel, axis);
      rows[axis] = rows[axis] + difference.scale * (At(difference.after) - At(difference.before));
    }
    return rows;
  }

  /** A voxel's edges, in the vectors' unit. FieldKernels.h and the functions below count in voxels, and need it to
   * be 1. */
  Vector spacing{ 1, 1, 1 };
};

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
