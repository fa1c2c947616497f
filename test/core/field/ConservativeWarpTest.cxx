// SPDX-License-Identifier: Apache-2.0
#include "Chains.h"

namespace mongeampere::test
{
namespace
{
const Geometry MassGrid = CellGrid({ 22, 20, 18 }, { 22, 20, 18 });
const Vector   MassCentre{ 11, 10, 9 };

double
TotalMass(const std::vector<double> & densities, const Geometry & grid)
{
  return std::accumulate(densities.begin(), densities.end(), 0.0) * std::abs(Determinant(IndexToPoint(grid).matrix));
}

Vector
TurnAndSwell(const Vector & p)
{
  return MassCentre + 1.2 * (Rotation(0.5, 0.3) * (p - MassCentre));
}

TEST(ConservativeWarp, KeepsMassThroughMirrorsFoldsAndTurns)
{
  const std::vector<PointMap> maps{
    [](const Vector & p) {
      return Vector{ 22 - p[0], p[1], p[2] };
    },
    [](const Vector & p) {
      return p + Vector{ 3 * std::sin(2 * Pi * p[0] / 11), 0, 0 };
    },
    &TurnAndSwell,
  };
  for (const Phantom<double> & image :
       { Phantom<double>(MassGrid, Ball(MassCentre, 4)), Phantom<double>(MassGrid, Ball({ 12.5, 9.5, 8.5 }, 0.5)) })
  {
    for (const PointMap & map : maps)
    {
      const Warped warped(image, { { "the map", 3, map } }, MassGrid, { WarpMode::Mass });
      EXPECT_NEAR(TotalMass(warped.values, MassGrid) / TotalMass(image.values, MassGrid), 1, 3e-4);
      EXPECT_GE(*std::min_element(warped.values.begin(), warped.values.end()), 0);
      EXPECT_TRUE(warped.warnings.empty());
    }
  }
}

TEST(ConservativeWarp, KeepsEachHalfOfABallThatSplits)
{
  const Vector          across{ 0.8, 0.6, 0 };
  const auto            side = [&](const Vector & p) { return Dot(p - MassCentre, across) > 0.01 ? 1.0 : -1.0; };
  const Field           tear = FieldOfMap(MassGrid, [&](const Vector & p) { return p + 3 * side(p) * across; });
  const Phantom<double> halves(MassGrid, [&](const Vector & p) {
    const Vector home = p - 3 * side(p) * across;
    return side(home) == side(p) ? (2 + side(p)) * Ball(MassCentre, 5)(home) : 0;
  });
  const Warped          warped(halves, { LinkOf(tear) }, MassGrid, { WarpMode::Mass });
  EXPECT_NEAR(TotalMass(warped.values, MassGrid) / TotalMass(halves.values, MassGrid), 1, 3e-4);
  ForPoints(MassGrid, [&](Index i, const Vector & p) {
    if (Norm(p - MassCentre) < 3.5 && std::abs(Dot(p - MassCentre, across)) > 2)
    {
      ASSERT_NEAR(warped.values[i] / (2 + side(p)), 1, 0.05);
    }
  });
}

TEST(ConservativeWarp, KeepsMassOnOtherGridsWithEveryInterpolationAndThreads)
{
  const Phantom<double> image(MassGrid, Ball(MassCentre, 3));
  for (const Extent & size : { Extent{ 5, 4, 6 }, Extent{ 30, 26, 24 } })
  {
    const Geometry       grid = CellGrid(size, { 22, 20, 18 });
    const TransformChain chain{ { "the map", 3, PointMap(&TurnAndSwell) } };
    for (const auto & [name, interpolation] : NamesOf(Interpolation{}))
    {
      const Warped warped(image, chain, grid, { WarpMode::Mass, interpolation }, { 3, {}, {} });
      EXPECT_NEAR(TotalMass(warped.values, grid) / TotalMass(image.values, MassGrid), 1, 3e-4) << name;
      if (interpolation == Interpolation::Linear)
      {
        EXPECT_EQ(warped.values, Warped(image, chain, grid, { WarpMode::Mass }, { 1, {}, {} }).values);
      }
    }
  }
}

TEST(ConservativeWarp, AnEvenDensityStaysSmooth)
{
  const Phantom<double> image(MassGrid, Ball(MassCentre, 8));
  const Warped          warped(image, { { "the map", 3, PointMap(&TurnAndSwell) } }, MassGrid, { WarpMode::Mass });
  ForPoints(MassGrid, [&](Index i, const Vector & p) {
    if (Norm(p - MassCentre) < 4)
    {
      ASSERT_NEAR(warped.values[i] / std::pow(1.2, 3), 1, 0.005);
    }
  });
}

TEST(ConservativeWarp, NamesTheShareThatIsLost)
{
  const Phantom<double> image(MassGrid, [](const Vector &) { return 1; });
  const Warped warped(image, { LinkOf(AffineMap{ IdentityMatrix, { 0, 5, 0 } }) }, MassGrid, { WarpMode::Mass });
  ASSERT_EQ(KindsOf(warped.warnings), std::vector{ WarningKind::MassBeyondGrid });
  EXPECT_EQ(warped.warnings[0].text.substr(0, 4), "25% ");
  EXPECT_NEAR(TotalMass(warped.values, MassGrid), 0.75 * 22 * 20 * 18, 1e-9);
}
} // namespace
} // namespace mongeampere::test
