// SPDX-License-Identifier: Apache-2.0
#include "Poses.h"

#include <numeric>

namespace mongeampere::test
{
namespace
{
const Geometry Sheet = CellGrid({ 47, 38, 1 }, { 47, 38, 1 });

/** Root mean square, under a density. */
template <typename TExpected>
double
ErrorUnder(const Phantom<float> & density, const Field & field, const TExpected & expected)
{
  double squares = 0;
  ForPoints(field.grid, [&](Index i, const Vector & p) {
    squares += density.values[i] * std::pow(Norm(field[i] - expected(p)), 2);
  });
  return std::sqrt(squares / std::accumulate(density.values.begin(), density.values.end(), 0.0));
}

TEST(Dual, ADiscSplitsAndMergesAsCaffarellisExampleSays)
{
  const auto           disc = Ball({ 23, 19, 0 }, 10);
  const auto           apart = [](const Vector & p) { return Vector{ p[0] < 23 ? -8.0 : 8.0, 0, 0 }; };
  const Phantom<float> whole(Sheet, disc);
  const Phantom<float> halves(Sheet,
                              [&](const Vector & p) { return std::abs(p[0] - 23) > 8 ? disc(p - apart(p)) : 0; });
  const TransportMap   map = SolveTransport({ whole.View(), halves.View() });
  EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_EQ(map.GetDiagnostics().method, TransportMethod::Dual);
  EXPECT_NEAR(map.GetDiagnostics().wassersteinDistance, 8, 0.08);
  const Field field(map, Sheet);
  EXPECT_LT(ErrorUnder(whole, field, apart), 0.1);
  EXPECT_EQ(FoldedVoxels(field), 0);
  Field inverse(Sheet);
  EXPECT_EQ(map.WriteInverseField(inverse.values.data()), 0);
  EXPECT_LT(ErrorUnder(halves, inverse, [&](const Vector & p) { return -1 * apart(p); }), 0.1);
  EXPECT_EQ(FoldedVoxels(inverse), 0);
}

TEST(Dual, IdenticalImagesStayStillAndOneVoxelFindsAnother)
{
  const Geometry       grid = CellGrid({ 9, 8, 7 }, { 9, 8, 21 });
  const Phantom<float> lit(grid, Ball({ 1.5, 2.5, 4.5 }, 0.1));
  const Phantom<float> other(grid, Ball({ 8.5, 0.5, 16.5 }, 0.1));
  const Phantom<float> rough(grid, [](const Vector & p) { return std::max(std::sin(Dot(p, p)), 0.0); });
  for (const Phantom<float> * image : { &lit, &rough })
  {
    EXPECT_EQ(SolveField({ image->View(), image->View() }).DistanceTo(Field(grid)), 0);
  }
  const TransportMap map = SolveTransport({ lit.View(), other.View() });
  EXPECT_LT(Field(map, grid).Error([](Index, const Vector &) { return Vector{ 7, -2, 12 }; }), 1e-4);
  EXPECT_NEAR(map.GetDiagnostics().wassersteinDistance, Norm({ 7, -2, 12 }), 1e-4);
}

TEST(Dual, SaysWhenAVoxelMustSpreadAndCountsThatInTheDistance)
{
  const Phantom<float> lit(Sheet, Ball({ 23.5, 19.5, 0 }, 0.1));
  const Phantom<float> disc(Sheet, Ball({ 23.5, 19.5, 0 }, 14));
  const Diagnostics    spreading = SolveTransport({ lit.View(), disc.View() }).GetDiagnostics();
  EXPECT_NEAR(spreading.wassersteinDistance / (14 / std::sqrt(2)), 1, 0.03);
  EXPECT_NE(spreading.warnings.at(0).find("mean destination"), std::string::npos);
}

TEST(Dual, ResultDoesNotDependOnThreads)
{
  const Geometry       grid = CellGrid({ 33, 26, 29 }, { 33, 26, 29 });
  const Phantom<float> source(grid, Ball({ 12, 12, 13 }, 6));
  const Phantom<float> target(grid, [](const Vector & p) {
    return Ball({ 24, 12, 20 }, 9)(p) + Ball({ 6, 18, 6 }, 5)(p);
  });
  EXPECT_EQ(SolveField({ source.View(), target.View() }, {}, { 1, {}, {} }).values,
            SolveField({ source.View(), target.View() }, {}, { 5, {}, {} }).values);
}

TEST(Dual, MeetsATightToleranceOrSaysThatItHasNot)
{
  const Phantom<float> source(Sheet, Ball({ 15, 19, 0 }, 9));
  const Phantom<float> target(Sheet, Blob({ 28, 17, 0 }, 5));
  TransportOptions     options;
  options.tolerance = 1e-9;
  const Diagnostics tight = SolveTransport({ source.View(), target.View() }, options).GetDiagnostics();
  EXPECT_EQ(tight.outcome, Outcome::Converged) << tight.message;
  EXPECT_LE(tight.residual, 1e-9);
  options.maximumCycles = 1;
  EXPECT_EQ(SolveTransport({ source.View(), target.View() }, options).GetDiagnostics().outcome, Outcome::CycleLimit);
}

TEST(Dual, AReachMeansWhatItMeansToMultigrid)
{
  const Phantom<float> source(Sheet, Blob({ 19, 19, 0 }, 5, 100));
  const Phantom<float> target(Sheet, Blob({ 27, 18, 0 }, 5, 130));
  for (const double reach : { 4.0, 10.0, 300.0 })
  {
    TransportOptions options = Floored();
    options.reach = reach;
    const TransportMap expected = SolveTransport({ source.View(), target.View() }, options);
    options.method = TransportMethod::Dual;
    const TransportMap found = SolveTransport({ source.View(), target.View() }, options);
    ASSERT_EQ(expected.GetDiagnostics().method, TransportMethod::Multigrid);
    EXPECT_NEAR(found.GetDiagnostics().wassersteinDistance / expected.GetDiagnostics().wassersteinDistance, 1, 0.05)
      << reach;
    std::vector<double> change(source.values.size());
    std::vector<double> expectedChange(change.size());
    found.WriteMassChange(change.data());
    expected.WriteMassChange(expectedChange.data());
    const double mass = std::accumulate(source.values.begin(), source.values.end(), 0.0);
    EXPECT_NEAR(std::accumulate(change.begin(), change.end(), 0.0) / mass, 0.3, 0.005) << reach;
    const auto gap = [](double a, double b) { return std::abs(a - b); };
    EXPECT_LT(std::inner_product(change.begin(), change.end(), expectedChange.begin(), 0.0, std::plus(), gap) / mass,
              0.05)
      << reach;
  }
}

TEST(Dual, MassBeyondTheReachIsDestroyedWhereItLies)
{
  const auto           kept = Ball({ 9, 9, 0 }, 5);
  const auto           lost = Ball({ 38, 29, 0 }, 5);
  const Phantom<float> source(Sheet, [&](const Vector & p) { return kept(p) + lost(p); });
  const Phantom<float> target(Sheet, kept);
  TransportOptions     options;
  options.reach = 3;
  const TransportMap map = SolveTransport({ source.View(), target.View() }, options);
  EXPECT_LT(Field(map, Sheet).DistanceTo(Field(Sheet)), 0.2);
  std::vector<double> change(source.values.size());
  map.WriteMassChange(change.data());
  ForPoints(Sheet, [&](Index i, const Vector & p) { ASSERT_NEAR(change[i], -lost(p), 0.1); });
}

TEST(Dual, TakesMasksOtherGridsAndAnInitialTransform)
{
  const AffineMap              motion{ Rotation(0.9, 0.4), { 30, -20, 5 } };
  const Vector                 centre{ 20, 21, 19 };
  const Vector                 shift{ 4, -2, 3 };
  const Geometry               grid = CellGrid({ 20, 19, 18 }, { 40, 42, 39 });
  std::mt19937                 random(3);
  const Geometry               otherGrid = Restored(Moved(CellGrid({ 25, 22, 23 }, { 46, 41, 44 }), motion), random);
  const Phantom<float>         source(grid, [&](const Vector & p) { return Blob(centre, 4)(p) + Ball({}, 8)(p); });
  const Phantom<unsigned char> mask(grid, Ball(centre, 17));
  const Phantom<float>         target(otherGrid, Blob(motion * (centre + shift), 4));
  TransportOptions             options;
  options.initialTransform = motion;
  const TransportMap map = SolveTransport({ source.View(), target.View(), mask.View() }, options);
  ASSERT_EQ(map.GetDiagnostics().method, TransportMethod::Dual);
  EXPECT_LT(
    ErrorUnder({ grid, Blob(centre, 4) }, Field(map, grid), [&](const Vector & p) { return motion * (p + shift) - p; }),
    0.3);
  Field inverse(otherGrid);
  EXPECT_EQ(map.WriteInverseField(inverse.values.data()), 0);
  EXPECT_LT(ErrorUnder(target, inverse, [&](const Vector & p) { return Inverse(motion) * p - shift - p; }), 0.3);
}

TEST(Dual, AnEvenStretchHasNoStripesAndGoesOnBeyondTheRim)
{
  const Geometry grid = CellGrid({ 90, 90, 1 }, { 90, 90, 1 });
  const Vector   centre{ 45, 45, 0 };
  for (const double stretch : { 0.7, 0.75, 0.8, 0.9 })
  {
    const auto mapped = [&](const Vector & p, double by) { return Vector{ by * (p[0] - 45), (p[1] - 45) / by, 0 }; };
    const auto disc = [](const Vector & offset) { return std::clamp(26.5 - Norm(offset), 0.0, 1.0); };
    const Phantom<float> source(grid, [&](const Vector & p) { return disc(p - centre); });
    const Phantom<float> target(grid, [&](const Vector & p) { return disc(mapped(p, 1 / stretch)); });
    const TransportMap   map = SolveTransport({ source.View(), target.View() });
    const Field          field(map, grid);
    std::vector<double>  jacobian(source.values.size());
    map.WriteJacobian(jacobian.data());
    ForPoints(grid, [&](Index i, const Vector & p) {
      const double radius = Norm(p - centre);
      ASSERT_TRUE(radius > 20 || std::abs(jacobian[i] - 1) < 0.01) << stretch << ": " << jacobian[i];
      ASSERT_TRUE(radius > 33 || Norm(centre + mapped(p, stretch) - p - field[i]) < 0.3) << stretch << " at " << radius;
    });
  }
}

TEST(Dual, ThePotentialIsConvexBetweenAndAroundBodies)
{
  const Phantom<float> source(Sheet, [](const Vector & p) {
    return Ball({ 9, 10, 0 }, 6)(p) + Ball({ 37, 28, 0 }, 6)(p);
  });
  const Phantom<float> target(Sheet, Ball({ 25, 17, 0 }, 9));
  const TransportMap   map = SolveTransport({ source.View(), target.View() });
  const Field          field(map, Sheet);
  std::vector<double>  u(source.values.size());
  map.WritePotential(u.data());
  const Index width = Sheet.size[0];
  ForPoints(Sheet, [&](Index i, const Vector & p) {
    if (std::min({ p[0], p[1], 47 - p[0], 38 - p[1] }) < 2)
    {
      return;
    }
    for (const Index step : { Index{ 1 }, width, width - 1, width + 1, width + 2, 2 * width - 1 })
    {
      ASSERT_GT(u[i - step] + u[i + step] - 2 * u[i], -1e-9);
    }
    const Vector slope{ (u[i + 1] - u[i - 1]) / 2, (u[i + width] - u[i - width]) / 2, 0 };
    ASSERT_LT(Ball({ 9, 10, 0 }, 4)(p) * Norm(slope - p - field[i]), 0.2);
  });
}

TEST(Dual, TakesOverEarlyWhereMultigridFails)
{
  const Phantom<float> source(Sheet, [](const Vector & p) { return std::pow(std::sin(Dot(p, p)), 8); });
  const Phantom<float> target(Sheet, Ball({ 36, 9, 0 }, 3));
  TransportOptions     options;
  options.floor = 0.01;
  options.method = TransportMethod::Multigrid;
  ASSERT_NE(SolveTransport({ source.View(), target.View() }, options).GetDiagnostics().outcome, Outcome::Converged);
  options.method = TransportMethod::Auto;
  unsigned int       cycles = 0;
  const TransportMap map =
    SolveTransport({ source.View(), target.View() }, options, { 1, {}, [&](const Progress & progress) {
                                                                 cycles = std::max(cycles, progress.cycles);
                                                               } });
  EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_EQ(map.GetDiagnostics().method, TransportMethod::Dual);
  EXPECT_EQ(FoldedVoxels(Field(map, Sheet)), 0);
  EXPECT_LE(cycles, 20U);

  options.floor = 0;
  options.method = TransportMethod::Multigrid;
  ExpectRefusal("method = dual", [&] { SolveTransport({ source.View(), target.View() }, options); });
}
} // namespace
} // namespace mongeampere::test
