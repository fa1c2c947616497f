// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_test_Head_h
#define MongeAmpere_test_Head_h

#include "MongeAmpereImageRegistration.h"
#include "Poses.h"

/** \file A textured head to register, and how far a result is from its known motion. */

namespace mongeampere::test
{
inline const Geometry AroundSlice =
  Moved(CellGrid({ 56, 52, 1 }, { 112, 104, 1 }), { IdentityMatrix, { -56, -52, 0 } });
inline const Geometry AroundHead =
  Moved(CellGrid({ 22, 20, 21 }, { 99, 90, 94 }), { IdentityMatrix, { -49, -45, -47 } });

inline double
HeadOutline(const Vector & p)
{
  return 1 / (1 + std::exp(25 * (Norm({ p[0] / 40, p[1] / 31, p[2] / 35 }) - 1)));
}

/** From 0 to 1, with no symmetry. */
inline double
HeadTexture(const Vector & p)
{
  return 0.5 + 0.3 * std::sin(p[0] / 4.5 + p[1] * p[1] / 300) * std::sin(p[1] / 4 + 1 + p[2] / 9) +
         0.2 * std::sin(p[2] / 4 + p[0] * p[1] / 200 + 2);
}

inline double
Head(const Vector & p)
{
  return HeadOutline(p) * (0.3 + HeadTexture(p));
}

inline Vector
Bent(const Vector & p)
{
  return p + Vector{ 3 + 3 * std::sin(p[1] / 14), -2 + 3 * std::cos(p[0] / 16), 0 };
}

/** The image whose point x is the head's point motion(x). */
template <typename TMotion>
Phantom<float>
HeadThrough(const Geometry & grid, const TMotion & motion)
{
  return { grid, [&](const Vector & p) { return Head(motion(p)); } };
}

inline Field
FieldOfMatch(const ImageRegistration & registration, const Geometry & grid)
{
  EXPECT_EQ(registration.GetDiagnostics().outcome, Outcome::Converged) << registration.GetDiagnostics().message;
  Field field(grid);
  registration.WriteField(field.values.data());
  EXPECT_EQ(FoldedVoxels(field), 0);
  return field;
}

/** The mean distance from the motion, over the points that it sends into the head. */
template <typename TMotion>
double
MeanMiss(const ImageRegistration & registration, const Geometry & grid, const TMotion & motion)
{
  const Field field = FieldOfMatch(registration, grid);
  double      sum = 0;
  double      count = 0;
  ForPoints(grid, [&](Index i, const Vector & p) {
    const double inside = HeadOutline(motion(p)) > 0.5 ? 1 : 0;
    sum += inside * Norm(p + field[i] - motion(p));
    count += inside;
  });
  return sum / count;
}

inline const Phantom<float> &
HeadSlice()
{
  static const Phantom<float> slice(AroundSlice, &Head);
  return slice;
}
} // namespace mongeampere::test

#endif
