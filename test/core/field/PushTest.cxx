// SPDX-License-Identifier: Apache-2.0
#include "Chains.h"
#include "Densities.h"

#include <random>

namespace mongeampere::test
{
namespace
{
TEST(Push, AStretchedAndTurnedBlockHasNoHolesOrRipples)
{
  const Geometry        block = CellGrid({ 8, 8, 1 }, { 8, 8, 1 });
  const Geometry        wide = CellGrid({ 80, 80, 1 }, { 80, 80, 1 });
  const Phantom<double> ones(block, [](const Vector &) { return 1; });
  for (const auto & [stretch, angle, ripple] : { std::tuple(1.3, 0.0, 1e-6),
                                                 std::tuple(5.7, 0.0, 1e-6),
                                                 std::tuple(1.3, 0.4, 0.03),
                                                 std::tuple(5.7, 0.7, 0.03) })
  {
    const double    c = stretch * std::cos(angle);
    const double    s = stretch * std::sin(angle);
    const AffineMap map = AffineMap{ { { { c, -s, 0 }, { s, c, 0 }, { 0, 0, 1 } } }, { 40.3, 39.9, 0 } } *
                          AffineMap{ IdentityMatrix, { -4, -4, 0 } };
    Phantom<double> pushed = Blank(wide);
    const Field     field = FieldOfMap(block, [&](const Vector & point) { return map * point; });
    EXPECT_EQ(PushForward(ones.View(), field.View(), wide, pushed.values.data()), 0);
    double error = 0;
    ForPoints(wide, [&, area = stretch * stretch](Index i, const Vector & point) {
      if (Norm(Inverse(map) * point - Vector{ 4, 4, 0 }) < 3)
      {
        error = Worst(error, std::abs(pushed.values[i] * area - 1));
      }
    });
    EXPECT_LT(error, ripple) << stretch << " " << angle;
  }
}

TEST(Push, AnyFieldConservesMassOnAnyGridAndAnyThreads)
{
  std::mt19937                   random(14);
  std::uniform_real_distribution uniform(-1.0, 1.0);
  const Geometry                 grid = CellGrid({ 6, 5, 4 }, { 6, 7, 12 });
  Geometry                       other = CellGrid({ 7, 5, 6 }, { 9, 6, 10 });
  other.direction = { { { 0.8, -0.6, 0 }, { 0.6, 0.8, 0 }, { 0, 0, 1 } } };
  const Phantom<double> image(grid, [&](const Vector &) { return std::max(uniform(random), 0.0); });
  const Field           field = FieldOfMap(grid, [&](const Vector & point) {
    return point + Vector{ uniform(random), uniform(random), 3 * uniform(random) };
  });
  Phantom<double>       alone = Blank(other);
  Phantom<double>       together = Blank(other);
  EXPECT_GT(PushForward(image.View(), field.View(), other, alone.values.data(), { 1, {}, {} }), 0);
  PushForward(image.View(), field.View(), other, together.values.data(), { 3, {}, {} });
  EXPECT_NEAR(MassIn(alone) / MassIn(image), 1, 1e-12);
  EXPECT_GE(*std::min_element(alone.values.begin(), alone.values.end()), 0);
  EXPECT_EQ(alone.values, together.values);
}

TEST(Push, ATearLeavesItsGapEmpty)
{
  const Geometry        grid = CellGrid({ 30, 4, 1 }, { 30, 4, 1 });
  const Phantom<double> whole(grid, [](const Vector & p) { return std::abs(p[0] - 15) < 5; });
  const Phantom<double> halves(grid, [](const Vector & p) { return std::abs(std::abs(p[0] - 15) - 8.5) < 2.5; });
  const Field     field = FieldOfMap(grid, [](const Vector & p) { return p + Vector{ p[0] < 15 ? -6.0 : 6.0, 0, 0 }; });
  Phantom<double> pushed = Blank(grid);
  PushForward(whole.View(), field.View(), grid, pushed.values.data());
  EXPECT_LT(MassApart(pushed, halves), 1e-9);
}

TEST(Push, AFieldMustBeFiniteUnderTheMassAndOnItsGrid)
{
  const Geometry        grid = CellGrid({ 6, 6, 1 }, { 6, 6, 1 });
  const Phantom<double> disc(grid, Ball({ 3, 3, 0 }, 2));
  Phantom<double>       pushed = Blank(grid);
  Field                 field(grid);
  field.values[0] = std::numeric_limits<double>::quiet_NaN();
  PushForward(disc.View(), field.View(), grid, pushed.values.data());
  EXPECT_LT(MassApart(pushed, disc), 1e-12);
  field.values[2 * OffsetOf(grid.size, { 3, 2, 0 })] = field.values[0];
  ExpectRefusal("[3, 2]", [&] { PushForward(disc.View(), field.View(), grid, pushed.values.data()); });
  field.grid.origin[0] += 1;
  ExpectRefusal("does not lie on", [&] { PushForward(disc.View(), field.View(), grid, pushed.values.data()); });
}
} // namespace
} // namespace mongeampere::test
