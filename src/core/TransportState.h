// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportState_h
#define MongeAmpere_TransportState_h

#include "WorkingBox.h"

namespace mongeampere
{
struct TransportMap::State
{
  Diagnostics diagnostics;
  Geometry    source;
  Geometry    target;
  WorkingBox  box;
  /** The solver's unit of length, in physical units. */
  double unit{ 1 };
  /** In split layout, and the solver's units. */
  Grid<double> phi;
  /** 1 / reach^2, in the solver's units. */
  double penalty{ 0 };
  /** The prepared source, kept only with a reach, and its unit in the source image's. */
  Grid<float> density;
  double      densityUnit{ 0 };
};

/** The derivatives of phi along one row of the box, in voxels. */
class PotentialRow
{
public:
  PotentialRow(const TransportMap::State & state, Index y, Index z)
    : m_Odd(state.phi.GetLayout().Slot(1))
  {
    for (Index dz = 0; dz < 3; ++dz)
    {
      for (Index dy = 0; dy < 3; ++dy)
      {
        m_Rows[dz][dy] = state.phi.Data() + state.phi.GetLayout().MirroredRowOffset(y + dy - 1, z + dz - 1);
      }
    }
    for (int axis = 0; axis < 3; ++axis)
    {
      m_PerSquare[axis] = (state.unit / state.box.spacing[axis]) * (state.unit / state.box.spacing[axis]);
    }
  }

  [[nodiscard]] double
  Value(Index x, int dy = 0, int dz = 0) const
  {
    return m_Rows[dz + 1][dy + 1][(x & 1) * m_Odd + (x >> 1)];
  }

  /** How far the voxel moves. */
  [[nodiscard]] Vector
  Displacement(Index x) const
  {
    return { 0.5 * m_PerSquare[0] * (Value(x + 1) - Value(x - 1)),
             0.5 * m_PerSquare[1] * (Value(x, 1) - Value(x, -1)),
             0.5 * m_PerSquare[2] * (Value(x, 0, 1) - Value(x, 0, -1)) };
  }

  /** det(I + D^2 phi), on the solver's stencil. */
  [[nodiscard]] double
  Jacobian(Index x) const
  {
    const double twice = 2 * Value(x);
    const double xy = 0.25 * (Value(x + 1, 1) - Value(x - 1, 1) - Value(x + 1, -1) + Value(x - 1, -1));
    const double xz = 0.25 * (Value(x + 1, 0, 1) - Value(x - 1, 0, 1) - Value(x + 1, 0, -1) + Value(x - 1, 0, -1));
    const double yz = 0.25 * (Value(x, 1, 1) - Value(x, -1, 1) - Value(x, 1, -1) + Value(x, -1, -1));
    return Determinant(
      { m_PerSquare[0] * Vector{ Value(x + 1) + Value(x - 1) - twice, xy, xz } + IdentityMatrix[0],
        m_PerSquare[1] * Vector{ xy, Value(x, 1) + Value(x, -1) - twice, yz } + IdentityMatrix[1],
        m_PerSquare[2] * Vector{ xz, yz, Value(x, 0, 1) + Value(x, 0, -1) - twice } + IdentityMatrix[2] });
  }

private:
  std::array<std::array<const double *, 3>, 3> m_Rows{};
  Index                                        m_Odd;
  Vector                                       m_PerSquare{};
};
} // namespace mongeampere

#endif
