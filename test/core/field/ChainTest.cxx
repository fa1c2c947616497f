// SPDX-License-Identifier: Apache-2.0
#include "Chains.h"

namespace mongeampere::test
{
namespace
{
const Geometry  ChainBox = CellGrid({ 12, 11, 10 }, { 24, 22, 20 });
const Geometry  InnerGrid = Moved(CellGrid({ 5, 4, 3 }, { 5, 5, 5 }), { Rotation(0.4, 0.2), { 10, 8, 7 } });
const AffineMap ChainShear{ { { { 1.1, 0.1, 0 }, { 0, 0.9, 0.1 }, { -0.1, 0, 1 } } }, { -1, 1, 1 } };
const AffineMap ChainTurn{ Rotation(0.1, -0.1), { 1, -2, 2 } };

TEST(Chain, LinksApplyInTheirOrder)
{
  const Field          shear = FieldOfMap(ChainBox, [](const Vector & p) { return ChainShear * p; });
  const TransformChain chain{ LinkOf(shear),
                              LinkOf(ChainTurn),
                              { "a map", 3, PointMap([](const Vector & p) { return 0.9 * p; }) } };
  const auto           truth = [](const Vector & p) { return 0.9 * (ChainTurn * (ChainShear * p)); };
  Field                composed(InnerGrid);
  std::vector<double>  jacobian(Product(InnerGrid.size));
  EXPECT_TRUE(WriteChainField(chain, InnerGrid, composed.values.data()).empty());
  EXPECT_TRUE(WriteChainJacobian(chain, InnerGrid, jacobian.data()).empty());
  EXPECT_LT(composed.DistanceTo(FieldOfMap(InnerGrid, truth)), 1e-9);
  EXPECT_NEAR(jacobian[7], 0.729 * Determinant(ChainShear.matrix), 1e-9);

  const auto   ramp = [](const Vector & p) { return p[0] - 2 * p[1] + 3 * p[2]; };
  const Warped warped({ ChainBox, ramp }, chain, InnerGrid, {});
  ForPoints(InnerGrid, [&](Index i, const Vector & p) { ASSERT_NEAR(warped.values[i], ramp(truth(p)), 1e-9); });
}

TEST(Chain, TheInverseUndoesAFieldThatTurnsFarAndBends)
{
  const Vector         centre{ 12, 11, 10 };
  const Field          field = FieldOfMap(ChainBox, [&](const Vector & p) {
    return centre + Rotation(2.6, 0.3) * (p - centre + Vector{ std::sin(p[1] / 3), 0, 0 });
  });
  const TransformChain chain{ LinkOf(field), LinkOf(ChainTurn) };
  Field                inverse(InnerGrid);
  EXPECT_TRUE(WriteChainInverse(chain, InnerGrid, inverse.values.data()).empty());
  ForPoints(InnerGrid, [&](Index i, const Vector & p) {
    std::vector<Vector> point{ p + inverse[i] };
    EXPECT_TRUE(TransformPoints(chain, point).points.empty());
    ASSERT_LT(Norm(point[0] - p), 1e-3);
  });
  ExpectRefusal("no inverse", [&] {
    WriteChainInverse({ LinkOf(AffineMap{ {}, {} }) }, InnerGrid, inverse.values.data());
  });
}

TEST(Chain, TheInverseOfASharpSqueezeStillBringsPointsBack)
{
  const Geometry grid = CellGrid({ 24, 6, 1 }, { 24, 6, 1 });
  const Field    field = FieldOfMap(grid, [](const Vector & p) {
    return p + Vector{ 0.8 * std::sin(2 * Pi * p[0] / 8), 0, 0 };
  });
  Field          exact(grid);
  Field          fitted(grid);
  ASSERT_EQ(InvertField(field.View(), grid, exact.values.data()), 0);
  WriteChainInverse({ LinkOf(field) }, grid, fitted.values.data());
  const auto worstMiss = [&](const Field & inverse) {
    Field roundTrip(grid);
    WriteChainField({ LinkOf(field), LinkOf(inverse) }, grid, roundTrip.values.data());
    return roundTrip.DistanceTo(Field(grid));
  };
  EXPECT_LT(worstMiss(fitted), 0.8 * worstMiss(exact));
  EXPECT_EQ(FoldedVoxels(fitted), 0);
}

TEST(Chain, WarnsBeyondAFieldAndBeyondTheImage)
{
  const Phantom<double> image(ChainBox, [](const Vector & p) { return p[0]; });
  const Field           small = FieldOfMap(InnerGrid, [](const Vector & p) { return p + Vector{ 2, 0, 0 }; });
  const Warped          held(image, { LinkOf(small) }, ChainBox, {});
  EXPECT_EQ(KindsOf(held.warnings), std::vector{ WarningKind::BeyondField });
  EXPECT_NEAR(held.values[0], 3, 1e-9);
  for (const auto & [name, mode] : NamesOf(WarpMode{}))
  {
    const Warped far(image, { LinkOf(AffineMap{ IdentityMatrix, { 500, 0, 0 } }) }, InnerGrid, { mode });
    EXPECT_EQ(KindsOf(far.warnings), std::vector{ WarningKind::NoOverlap }) << name;
  }
  ExpectRefusal("empty", [&] { Warped(image, {}, InnerGrid, {}); });
  ExpectRefusal("Mixed dimensions", [&] { Warped(image, { LinkOf(small), { "flat", 2 } }, InnerGrid, {}); });
  ExpectRefusal("no cubic", [&] {
    Warped(image, { LinkOf(small) }, InnerGrid, { WarpMode::Label, Interpolation::Cubic });
  });
}

TEST(Chain, TheSplinePassesThroughTheVoxelsAndKeepsANaNLocal)
{
  std::mt19937 random(3);
  for (const Extent & size : { Extent{ 33, 2, 3 }, Extent{ 5, 4, 1 } })
  {
    const Geometry        grid = CellGrid(size, ToVector(size));
    const Phantom<double> noise(grid, [&](const Vector &) { return random() % 100; });
    const Warped same(noise, { { "no motion", grid.dimension } }, grid, { WarpMode::Intensity, Interpolation::Cubic });
    ForPoints(grid, [&](Index i, const Vector &) { ASSERT_NEAR(same.values[i], noise.values[i], 1e-9); });
  }
  Phantom<double> holed(ChainBox, [](const Vector &) { return 7; });
  holed.values[OffsetOf(ChainBox.size, { 5, 5, 5 })] = std::nan("");
  const Warped warped(holed,
                      { LinkOf(AffineMap{ IdentityMatrix, { 0.5, 0.5, 0.5 } }) },
                      ChainBox,
                      { WarpMode::Intensity, Interpolation::Cubic });
  EXPECT_EQ(std::count_if(
              warped.values.begin(), warped.values.end(), [](double value) { return !(std::abs(value - 7) < 1e-9); }),
            8);
}

TEST(Chain, TheLabelOfTheLargestWeightNeedNotBeTheNearest)
{
  const Geometry        grid = CellGrid({ 2, 2, 1 }, { 2, 2, 1 });
  const Phantom<double> labels(grid, [](const Vector & p) { return p[0] + p[1] < 1.5 ? 9 : 2; });
  const TransformChain  chain{ { "a shift", 2, AffineMap{ IdentityMatrix, { 0.4, 0.4, 0 } } } };
  EXPECT_EQ(Warped(labels, chain, grid, { WarpMode::Label }).values[0], 9);
  EXPECT_EQ(Warped(labels, chain, grid, { WarpMode::Label, Interpolation::Linear }).values[0], 2);
}
} // namespace
} // namespace mongeampere::test
