// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Affine_h
#define MongeAmpere_Affine_h

#include "MongeAmpereImage.h"

#include <algorithm>
#include <cmath>

/** \file The little linear algebra that geometry needs. */

namespace mongeampere
{
inline Vector
operator+(const Vector & a, const Vector & b)
{
  return { a[0] + b[0], a[1] + b[1], a[2] + b[2] };
}

inline Vector
operator-(const Vector & a, const Vector & b)
{
  return { a[0] - b[0], a[1] - b[1], a[2] - b[2] };
}

inline Vector
operator*(double factor, const Vector & a)
{
  return { factor * a[0], factor * a[1], factor * a[2] };
}

inline double
Dot(const Vector & a, const Vector & b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double
Norm(const Vector & a)
{
  return std::sqrt(Dot(a, a));
}

inline Vector
Cross(const Vector & a, const Vector & b)
{
  return { a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0] };
}

inline Vector
ToVector(const Extent & a)
{
  return { static_cast<double>(a[0]), static_cast<double>(a[1]), static_cast<double>(a[2]) };
}

inline Vector
Column(const Matrix & m, int column)
{
  return { m[0][column], m[1][column], m[2][column] };
}

inline Matrix
Transpose(const Matrix & m)
{
  return { Column(m, 0), Column(m, 1), Column(m, 2) };
}

inline Vector
operator*(const Matrix & m, const Vector & a)
{
  return { Dot(m[0], a), Dot(m[1], a), Dot(m[2], a) };
}

inline Matrix
operator*(const Matrix & a, const Matrix & b)
{
  return Transpose({ a * Column(b, 0), a * Column(b, 1), a * Column(b, 2) });
}

inline double
Determinant(const Matrix & m)
{
  return Dot(m[0], Cross(m[1], m[2]));
}

inline Matrix
Inverse(const Matrix & m)
{
  const double scale = 1 / Determinant(m);
  return Transpose({ scale * Cross(m[1], m[2]), scale * Cross(m[2], m[0]), scale * Cross(m[0], m[1]) });
}

inline Matrix
SymmetricPart(const Matrix & m)
{
  return { 0.5 * (m[0] + Column(m, 0)), 0.5 * (m[1] + Column(m, 1)), 0.5 * (m[2] + Column(m, 2)) };
}

inline Matrix
Lowered(Matrix m, double amount)
{
  for (int axis = 0; axis < 3; ++axis)
  {
    m[axis][axis] -= amount;
  }
  return m;
}

inline double
LeastEigenvalueOf(const Matrix & symmetric)
{
  const double mean = (symmetric[0][0] + symmetric[1][1] + symmetric[2][2]) / 3;
  const Matrix b = Lowered(symmetric, mean);
  const double spread = std::sqrt((Dot(b[0], b[0]) + Dot(b[1], b[1]) + Dot(b[2], b[2])) / 6);
  const double cosine = spread > 0 ? std::clamp(-Determinant(b) / (2 * spread * spread * spread), -1.0, 1.0) : 0;
  return mean - 2 * spread * std::cos(std::acos(cosine) / 3);
}

/** The trace, the sum of the principal 2 x 2 minors, and the determinant. If all are above 0, so are the real
 * eigenvalues. */
inline Vector
PrincipalInvariants(const Matrix & m)
{
  const double minors = m[0][0] * m[1][1] + m[0][0] * m[2][2] + m[1][1] * m[2][2] - m[0][1] * m[1][0] -
                        m[0][2] * m[2][0] - m[1][2] * m[2][1];
  return { m[0][0] + m[1][1] + m[2][2], minors, Determinant(m) };
}

inline Vector
operator*(const AffineMap & map, const Vector & point)
{
  return map.matrix * point + map.offset;
}

/** The map that applies b and then a. */
inline AffineMap
operator*(const AffineMap & a, const AffineMap & b)
{
  return { a.matrix * b.matrix, a * b.offset };
}

inline AffineMap
Inverse(const AffineMap & map)
{
  const Matrix inverse = Inverse(map.matrix);
  return { inverse, -1 * (inverse * map.offset) };
}

inline AffineMap
IndexToPoint(const Geometry & geometry)
{
  AffineMap map{ geometry.direction, geometry.origin };
  for (Vector & row : map.matrix)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      row[axis] *= geometry.spacing[axis];
    }
  }
  return map;
}

/** The point in the middle of a grid. */
inline Vector
CentreOf(const Geometry & grid)
{
  return IndexToPoint(grid) * (0.5 * (ToVector(grid.size) - Vector{ 1, 1, 1 }));
}
} // namespace mongeampere

#endif
