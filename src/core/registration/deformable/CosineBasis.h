// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_CosineBasis_h
#define MongeAmpere_CosineBasis_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** Displacement fields as sums of the lowest cosines of a box, in which the Laplacian is diagonal.
 *
 * Coefficients are lengths in the unit of the grid's spacing. They lie in one grid, component after component along z.
 * Each mode has a mean square of 1, so the same coefficients give the same field on every grid that fills the box. */
class CosineBasis
{
public:
  /** Along a `closed` axis, that axis's component is a sum of sines, so that nothing crosses the faces. */
  CosineBasis(const Workers & workers, const Geometry & grid, const Extent & modes, const std::array<bool, 3> & closed);

  /** All 0, but for those that `coarser` has. */
  [[nodiscard]] Grid<float>
  NewCoefficients(const Grid<float> & coarser = {}) const;

  /** The eigenvalue of minus the Laplacian for each coefficient. */
  [[nodiscard]] Grid<float>
  Eigenvalues() const;

  /** Writes one component of the field, in voxels. */
  void
  Synthesise(const Grid<float> & coefficients, int component, Grid<float> & values);

  /** The adjoint of Synthesise, over the number of voxels. */
  void
  Analyse(const Grid<float> & values, int component, Grid<float> & coefficients);

private:
  /** Each mode at each voxel along one axis, as a matrix and as its transpose. */
  struct Table
  {
    Grid<float> byVoxel;
    Grid<float> byMode;
  };

  [[nodiscard]] double
  Wavenumber(int component, int axis, Index mode) const;

  const Workers &     m_Workers;
  Geometry            m_Grid;
  Extent              m_Modes;
  std::array<bool, 3> m_Closed;
  /** Indexed [component][axis]. */
  std::array<std::array<Table, 3>, 3> m_Tables;
  /** With voxels in place of modes along z, and along y too. */
  Grid<float> m_Planes;
  Grid<float> m_Rows;
};
} // namespace mongeampere

#endif
