// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Strain_h
#define MongeAmpere_Strain_h

#include "base/Affine.h"

namespace mongeampere
{
/** The Green-Lagrange strain of a map whose derivative is given. */
inline Matrix
StrainOf(const Matrix & derivative)
{
  const Matrix twice = Lowered(Transpose(derivative) * derivative, 1);
  return { 0.5 * twice[0], 0.5 * twice[1], 0.5 * twice[2] };
}

/** The greatest, the middle and the least. In 2D there is no middle one, which is then NaN. */
inline Vector
PrincipalStrains(const Matrix & strain, unsigned int dimension)
{
  const double trace = strain[0][0] + strain[1][1] + strain[2][2];
  if (dimension == 2)
  {
    const double radius = std::hypot((strain[0][0] - strain[1][1]) / 2, strain[0][1]);
    return { trace / 2 + radius, std::nan(""), trace / 2 - radius };
  }
  const double least = LeastEigenvalueOf(strain);
  const double greatest = -LeastEigenvalueOf({ -1 * strain[0], -1 * strain[1], -1 * strain[2] });
  return { greatest, trace - greatest - least, least };
}

/** Away from an axis, around it and along it, at `offset` from a point on it. On the axis the first two are alike. */
inline Vector
CylindricalStrains(const Matrix & strain, const Vector & axis, const Vector & offset)
{
  const auto   along = [&](const Vector & v) { return Dot(v, strain * v) / Dot(v, v); };
  const Vector around = Cross(axis, offset);
  if (Dot(around, around) == 0)
  {
    const double across = (strain[0][0] + strain[1][1] + strain[2][2] - along(axis)) / 2;
    return { across, across, along(axis) };
  }
  return { along(Cross(around, axis)), along(around), along(axis) };
}
} // namespace mongeampere

#endif
