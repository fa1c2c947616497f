// SPDX-License-Identifier: Apache-2.0
#include "Poses.h"

#include "MongeAmpereFields.h"

namespace mongeampere::test
{
namespace
{
TEST(Points, FollowAnAffineFieldOnAnObliqueGridAndNameThoseOutside)
{
  std::mt19937    random(4);
  const AffineMap pose{ Rotation(0.4, -1.1), { 20, -5, 7 } };
  const Geometry  grid = Restored(Moved(CellGrid({ 5, 6, 7 }, { 10, 18, 7 }), pose), random);
  const AffineMap map{ { { { 1.1, 0.1, 0 }, { 0, 0.8, 0.1 }, { -0.1, 0, 1.2 } } }, { -2, 3, 1 } };
  Field           field(grid);
  ForPoints(grid, [&](Index i, const Vector & p) { std::copy_n((map * p - p).begin(), 3, &field.values[3 * i]); });

  const Vector        inside = pose * Vector{ 3.3, 9.1, 2.7 };
  const Vector        outside = pose * Vector{ 40, 9.1, 2.7 };
  const Vector        nearest = pose * Vector{ 9, 9.1, 2.7 };
  std::vector<Vector> points{ inside, { 0, std::nan(""), 0 }, outside };
  EXPECT_EQ(TransformPoints(field.Chain(), points).points, std::vector<Index>{ 2 });
  EXPECT_LT(Norm(points[0] - map * inside), 1e-9);
  EXPECT_TRUE(std::isnan(points[1][0]) && std::isnan(points[1][2]));
  EXPECT_LT(Norm(points[2] - outside - (map * nearest - nearest)), 1e-9);

  std::fill(field.values.begin(), field.values.end(), std::nan(""));
  ExpectRefusal("finite field", [&] { TransformPoints(field.Chain(), points); });
}
} // namespace
} // namespace mongeampere::test
