// SPDX-License-Identifier: Apache-2.0
#include "Poses.h"

namespace mongeampere::test
{
namespace
{
double
SquaredDistance(const std::array<Phantom<double>, 2> & pair, TransportOptions options)
{
  options.tolerance = 1e-6;
  const Diagnostics solved = SolveTransport({ pair[0].View(), pair[1].View() }, options).GetDiagnostics();
  EXPECT_EQ(solved.outcome, Outcome::Converged);
  return solved.wassersteinDistance * solved.wassersteinDistance;
}

/** Adds a little mass around each place in turn. Returns the relative error of what the gradient foretells. */
double
ErrorOfGradient(const std::array<Phantom<double>, 2> & pair,
                const TransportOptions &               options,
                Side                                   side,
                const std::vector<Vector> &            places)
{
  constexpr double        Step = 0.005;
  const Phantom<double> & image = pair[static_cast<int>(side)];
  std::vector<double>     gradient(image.values.size());
  SolveTransport({ pair[0].View(), pair[1].View() }, options).WriteGradient(side, gradient.data());
  const double before = SquaredDistance(pair, options);
  double       missed = 0;
  double       whole = 0;
  for (const Vector & place : places)
  {
    std::array changed = pair;
    double     foretold = 0;
    ForPoints(image.grid, [&](Index i, const Vector & p) {
      changed[static_cast<int>(side)].values[i] += Step * Ball(place, 3)(p);
      foretold += Step * Ball(place, 3)(p) * gradient[i];
    });
    const double found = SquaredDistance(changed, options) - before;
    missed = std::hypot(missed, foretold - found);
    whole = std::hypot(whole, found);
  }
  return missed / whole;
}

/** By the dimension, the background and the reach. Smooth bodies on a background go to multigrid, and bare ones to the
 * dual method. */
class GradientOfDistance : public ::testing::TestWithParam<std::tuple<int, double, std::optional<double>>>
{};
INSTANTIATE_TEST_SUITE_P(Transport,
                         GradientOfDistance,
                         ::testing::Combine(::testing::Values(2, 3),
                                            ::testing::Values(0.0, 0.2),
                                            ::testing::Values(std::nullopt, 15.0)));

TEST_P(GradientOfDistance, AgreesWithFiniteDifferencesInsideAndOutsideTheMass)
{
  const auto [dimension, background, reach] = GetParam();
  const Geometry grid =
    dimension == 2 ? CellGrid({ 40, 36, 1 }, { 40, 40, 1 }) : CellGrid({ 26, 24, 16 }, { 40, 40, 24 });
  const double z = dimension == 2 ? 0 : 12;
  const auto   body = [&grid, level = background](const Vector & centre, double radius) {
    return Phantom<double>(grid, [&](const Vector & p) {
      return level > 0 ? level + Blob(centre, radius / 2)(p) : std::clamp((radius - Norm(p - centre)) / 4, 0.0, 1.0);
    });
  };
  const std::array pair{ body({ 16, 19, z }, 9), body({ 22, 21, z }, 10) };
  TransportOptions options;
  options.reach = reach;
  ASSERT_EQ(SolveTransport({ pair[0].View(), pair[1].View() }, options).GetDiagnostics().method,
            background > 0 ? TransportMethod::Multigrid : TransportMethod::Dual);
  for (const Side side : { Side::First, Side::Second })
  {
    EXPECT_LT(ErrorOfGradient(
                pair, options, side, { { 11, 19, z }, { 15, 20, z }, { 21, 18, z }, { 25, 22, z }, { 29, 21, z } }),
              0.05);
    EXPECT_LT(ErrorOfGradient(pair, options, side, { { 4, 7, z }, { 35, 32, z }, { 5, 33, z }, { 34, 6, z } }), 0.05);
  }
}

TEST(GradientOfDistance, FollowsTheVoxelsThroughOtherGridsAWindowAFloorAndSmoothing)
{
  std::mt19937          random(4);
  const Vector          apart{ 60, -3, 5 };
  const Phantom<double> source(Restored(CellGrid({ 20, 18, 12 }, { 40, 40, 24 }), random), [](const Vector & p) {
    return 5 + Ball({ 16, 19, 12 }, 8)(p);
  });
  for (const Matrix & direction : { IdentityMatrix, Rotation(0.3, 0.1) })
  {
    const Vector     centre = apart + direction * Vector{ 22, 21, 12 };
    const Geometry   other = Restored(Moved(CellGrid({ 27, 15, 14 }, { 44, 42, 25 }), { direction, apart }), random);
    const std::array pair{ source, Phantom<double>(other, [&](const Vector & p) { return 5 + Ball(centre, 9)(p); }) };
    TransportOptions options;
    options.window = Window{ 5, 7 };
    options.smooth = 1.5;
    EXPECT_LT(ErrorOfGradient(pair, options, Side::First, { { 13, 20, 12 }, { 34, 32, 12 } }), 0.05);
    EXPECT_LT(ErrorOfGradient(pair, options, Side::Second, { centre + Vector{ 5, 0, 0 }, centre - Vector{ 14, 9, 0 } }),
              0.05);
    options.floor = 0.2;
    options.alignment = Alignment::None;
    options.method = TransportMethod::Dual;
    EXPECT_LT(ErrorOfGradient(pair, options, Side::First, { { 13, 20, 12 }, { 34, 32, 12 } }), 0.05);
  }
}

TEST(GradientOfDistance, IsZeroWhereAVoxelDoesNotCountAndRefusedUnderAGivenMotion)
{
  const Geometry      grid = CellGrid({ 20, 18, 1 }, { 20, 18, 1 });
  Phantom<double>     source(grid, Ball({ 8, 9, 0 }, 5));
  const Phantom<char> target(grid, Ball({ 12, 9, 0 }, 5));
  const Phantom<char> mask(grid, [](const Vector & p) { return p[0] > 1; });
  source.values[2] = std::nan("");
  source.values[3] = -1;
  source.values[4] = 3;
  TransportOptions options;
  options.window = Window{ 0, 2 };
  std::vector<double> gradient(source.values.size());
  SolveTransport({ source.View(), target.View(), mask.View() }, options).WriteGradient(Side::First, gradient.data());
  EXPECT_GT(gradient[1], 0);
  EXPECT_EQ(std::tie(gradient[0], gradient[2], gradient[3], gradient[4]), std::tuple(0.0, 0.0, 0.0, 0.0));

  const auto write = [&] {
    SolveTransport({ source.View(), target.View() }, options).WriteGradient(Side::First, gradient.data());
  };
  options.reach = 20;
  options.alignment = Alignment::Centroids;
  ExpectRefusal("alignment = none", write);
  options.initialTransform = AffineMap{ Rotation(0.1, 0), {} };
  ExpectRefusal("Resample the target", write);
}
} // namespace
} // namespace mongeampere::test
