// SPDX-License-Identifier: Apache-2.0
#include "image/Interpolation.h"
#include "Phantom.h"

#include <numeric>

namespace mongeampere::test
{
namespace
{
const Geometry Box = CellGrid({ 36, 31, 34 }, { 54, 62, 51 });
const Vector   Here{ 25, 29, 26 };
const Vector   There{ 29, 32, 24 };

/** A map known in closed form, x + grad phi for a product of cosines, and densities that it joins. */
struct ClosedForm
{
  Vector       lengths{ 1, 1.3, 0.8 };
  unsigned int dimension{ 3 };

  /** A derivative of phi, of the given order along each axis. */
  [[nodiscard]] double
  Phi(const Vector & p, const Extent & orders) const
  {
    double value = 0.02;
    for (unsigned int axis = 0; axis < 3; ++axis)
    {
      const double k = axis < dimension ? Pi / lengths[axis] : 0;
      value *= std::pow(k, orders[axis]) * std::cos(k * p[axis] + static_cast<double>(orders[axis]) * Pi / 2);
    }
    return value;
  }

  [[nodiscard]] Vector
  Displacement(const Vector & p) const
  {
    return { Phi(p, { 1, 0, 0 }), Phi(p, { 0, 1, 0 }), Phi(p, { 0, 0, 1 }) };
  }

  [[nodiscard]] double
  Target(const Vector & p) const
  {
    return 1 + 0.3 * std::cos(Pi * p[0] / lengths[0]) * std::cos(2 * Pi * p[1] / lengths[1]);
  }

  [[nodiscard]] double
  Source(const Vector & p) const
  {
    Matrix jacobian = IdentityMatrix;
    for (int entry = 0; entry < 9; ++entry)
    {
      Extent orders{};
      ++orders[entry / 3];
      ++orders[entry % 3];
      jacobian[entry / 3][entry % 3] += Phi(p, orders);
    }
    return Determinant(jacobian) * Target(p + Displacement(p));
  }
};

TransportOptions
Within(double tolerance)
{
  TransportOptions options;
  options.tolerance = tolerance;
  return options;
}

std::pair<double, unsigned int>
ErrorAndCycles(const Extent & size)
{
  const ClosedForm      map{ { 1, 1.3, 0.8 }, size[2] == 1 ? 2U : 3U };
  const Geometry        grid = CellGrid(size, map.lengths);
  const Phantom<double> source(grid, [&](const Vector & p) { return map.Source(p); });
  const Phantom<double> target(grid, [&](const Vector & p) { return map.Target(p); });
  const TransportMap    solved = SolveTransport({ source.View(), target.View() }, Within(1e-7));
  EXPECT_EQ(solved.GetDiagnostics().outcome, Outcome::Converged);
  return { Field(solved, grid).Error([&](Index, const Vector & p) { return map.Displacement(p); }),
           solved.GetDiagnostics().cycles };
}

TEST(Transport, ClosedFormConvergesAtSecondOrderInBoundedCycles)
{
  for (const auto & [small, large] : { std::pair<Extent, Extent>{ { 37, 23, 1 }, { 111, 69, 1 } },
                                       std::pair<Extent, Extent>{ { 15, 11, 17 }, { 45, 33, 51 } } })
  {
    const auto [coarseError, coarseCycles] = ErrorAndCycles(small);
    const auto [fineError, fineCycles] = ErrorAndCycles(large);
    EXPECT_NEAR(std::log(coarseError / fineError) / std::log(3), 2, 0.2);
    EXPECT_LE(fineCycles, coarseCycles + 1);
    EXPECT_LE(fineCycles, 8U);
  }
}

TEST(Transport, SeparableDensitiesGiveTheOneDimensionalCost)
{
  // From the uniform density to 1/2 + x on [0, 1] the map is sqrt(1/4 + 2x) - 1/2, which costs 1/120.
  const Geometry       grid = CellGrid({ 33, 28, 30 }, { 1, 1, 1 });
  const Phantom<float> source(grid, [](const Vector &) { return 1; });
  const Phantom<float> target(grid, [](const Vector & p) { return (0.5 + p[0]) * (0.5 + p[1]) * (0.5 + p[2]); });
  const TransportMap   map = SolveTransport({ source.View(), target.View() }, Within(1e-4));
  EXPECT_NEAR(std::pow(map.GetDiagnostics().wassersteinDistance, 2) / (3.0 / 120), 1, 0.01);
}

TEST(Transport, IdenticalImagesGiveAZeroField)
{
  const Phantom<short> image(Box, Blob(Here, 7, 1000));
  EXPECT_LT(SolveField({ image.View(), image.View() }).DistanceTo(Field(Box)), 1e-5);
}

TEST(Transport, ResultDoesNotDependOnThreads)
{
  const Phantom<float> source(Box, Ball(Here, 14));
  const Phantom<float> target(Box, Ball(There, 11));
  const Field          expected = SolveField({ source.View(), target.View() }, Floored(), { 1, {}, {} });
  for (const unsigned int threads : { 2, 7 })
  {
    EXPECT_EQ(SolveField({ source.View(), target.View() }, Floored(), { threads, {}, {} }).values, expected.values);
  }
}

TEST(Transport, EveryInstructionSetAgreesWithThePortableOne)
{
  for (const Geometry & grid : { CellGrid({ 35, 18, 17 }, { 54, 62, 51 }), CellGrid({ 70, 45, 1 }, { 54, 62, 1 }) })
  {
    const double         z = grid.dimension == 3 ? 26 : 0;
    const Phantom<float> source(grid, Ball({ 25, 29, z }, 13));
    const Phantom<float> target(grid, Ball({ 29, 32, z }, 17));
    // In float and in double, without and with a reach.
    using Settings = std::tuple<TransportOptions, double, std::optional<double>>;
    for (auto [options, tolerance, reach] : { Settings{ Floored(), 1e-4, {} },
                                              { Floored(), 1e-4, 30 },
                                              { Floored(), 1e-7, {} },
                                              { TransportOptions{}, 1e-4, {} },
                                              { TransportOptions{}, 1e-4, 30 },
                                              { TransportOptions{}, 1e-7, {} } })
    {
      options.tolerance = tolerance;
      options.reach = reach;
      UseInstructionSet(SupportedInstructionSets().back());
      const Field portable = SolveField({ source.View(), target.View() }, options);
      for (const std::string & set : SupportedInstructionSets())
      {
        UseInstructionSet(set);
        EXPECT_LT(SolveField({ source.View(), target.View() }, options).DistanceTo(portable), 100 * tolerance) << set;
      }
    }
  }
  UseInstructionSet("");
}

TEST(Transport, BallMovedFarKeepsItsMassAndDoesNotFold)
{
  const Geometry       grid = CellGrid({ 64, 64, 64 }, { 64, 64, 64 });
  const Phantom<float> source(grid, Ball({ 20, 32, 32 }, 10));
  const Phantom<float> target(grid, Ball({ 44, 32, 32 }, 10));
  const TransportMap   map = SolveTransport({ source.View(), target.View() }, Floored());
  EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_EQ(map.GetDiagnostics().method, TransportMethod::Multigrid);
  EXPECT_LT(std::abs(map.GetDiagnostics().massDefect), 0.015);
  EXPECT_EQ(FoldedVoxels(Field(map, grid)), 0);
}

TEST(Transport, CreasesDoNotFoldTheWrittenField)
{
  const Geometry       grid = CellGrid({ 48, 48, 48 }, { 48, 48, 48 });
  const auto           first = Ball({ 14.5, 14.5, 14.5 }, 8);
  const auto           second = Ball({ 34.5, 33.5, 30.5 }, 8);
  const Phantom<float> two(grid, [&](const Vector & p) { return first(p) + second(p); });
  const Phantom<float> one(grid, Ball({ 24.5, 24.5, 24.5 }, 12));
  const TransportMap   merged = SolveTransport({ two.View(), one.View() }, Floored());
  EXPECT_EQ(merged.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_EQ(FoldedVoxels(Field(merged, grid)), 0);
  EXPECT_LE(merged.GetDiagnostics().residual, 1e-3);

  // This one folds on the faces, where differences are one-sided.
  const Phantom<float> corner(grid, Ball({ 0.5, 0.5, 0.5 }, 14));
  const Phantom<float> inside(grid, Ball({ 20.5, 14.5, 10.5 }, 10));
  EXPECT_EQ(FoldedVoxels(SolveField({ corner.View(), inside.View() }, Floored())), 0);
}

TEST(Transport, TheResidualIsThatOfTheUnfoldedField)
{
  // Where these discs meet, unfolding adds more than 1e-3 to a residual of any size.
  const Geometry       grid = CellGrid({ 64, 64, 1 }, { 64, 64, 1 });
  const Phantom<float> two(grid, [](const Vector & p) {
    return Ball({ 22, 22, 0 }, 7)(p) + Ball({ 42, 41, 0 }, 7)(p);
  });
  const Phantom<float> one(grid, Ball({ 32, 32, 0 }, 10));
  TransportOptions     options = Floored();
  options.method = TransportMethod::Multigrid;
  const TransportMap beyond = SolveTransport({ two.View(), one.View() }, options);
  EXPECT_EQ(beyond.GetDiagnostics().outcome, Outcome::Stalled);
  EXPECT_GT(beyond.GetDiagnostics().residual, 2e-3);
  EXPECT_NE(beyond.GetDiagnostics().message.find("crease"), std::string::npos);
  EXPECT_EQ(FoldedVoxels(Field(beyond, grid)), 0);

  // The second cycle meets this before unfolding, and only the third after.
  options.tolerance = 2.6e-3;
  const TransportMap within = SolveTransport({ two.View(), one.View() }, options);
  EXPECT_EQ(within.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_NEAR(within.GetDiagnostics().residual, 2.3e-3, 0.3e-3);
  EXPECT_EQ(within.GetDiagnostics().cycles, 3U);
  EXPECT_EQ(FoldedVoxels(Field(within, grid)), 0);
  options.maximumCycles = 2;
  EXPECT_NE(SolveTransport({ two.View(), one.View() }, options).GetDiagnostics().outcome, Outcome::Converged);
}

TEST(Transport, FailuresAreNotCalledConverged)
{
  const Phantom<float> source(Box, Ball({ 14, 16, 14 }, 6));
  const Phantom<float> target(Box, Ball({ 40, 46, 38 }, 6));
  TransportOptions     options = Floored();
  options.method = TransportMethod::Multigrid;
  options.maximumMassDefect = 1e-4;
  EXPECT_EQ(SolveTransport({ source.View(), target.View() }, options).GetDiagnostics().outcome, Outcome::MassDefect);
  options.maximumCycles = 1;
  EXPECT_EQ(SolveTransport({ source.View(), target.View() }, options).GetDiagnostics().outcome, Outcome::CycleLimit);
}

TEST(Transport, ReachCreatesMassInPlaceAndSaysHowMuch)
{
  const Phantom<float> source(Box, Blob(Here, 6, 100));
  const Phantom<float> target(Box, Blob(Here, 6, 130));
  const double         gained = 0.3 * std::accumulate(source.values.begin(), source.values.end(), 0.0);
  for (const double reach : { 1.0, 20.0, 2000.0 })
  {
    TransportOptions options;
    options.reach = reach;
    const TransportMap  map = SolveTransport({ source.View(), target.View() }, options);
    std::vector<double> change(source.values.size());
    map.WriteMassChange(change.data());
    EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged);
    EXPECT_NEAR(std::accumulate(change.begin(), change.end(), 0.0) / gained, 1, 0.03) << reach;
    EXPECT_LT(Norm(Field(map, Box)[OffsetOf(Box.size, { 12, 14, 17 })]), 0.05);
    // Hellinger's distance, over the mean of the masses. A reach of under a voxel is not resolved.
    const double created = reach * (std::sqrt(1.3) - 1) * std::sqrt(2 / 1.15);
    EXPECT_TRUE(reach == 1 || std::abs(map.GetDiagnostics().wassersteinDistance / created - 1) < 0.005) << reach;
  }
}

TEST(Transport, OutputsAgreeWithEachOther)
{
  const Phantom<double> source(Box, Blob(Here, 7));
  const Phantom<double> target(Box, Blob(There, 8));
  const TransportMap    map = SolveTransport({ source.View(), target.View() }, Floored());
  const Field           field(map, Box);
  Field                 inverse(Box);
  Field                 generalInverse(Box);
  EXPECT_EQ(map.WriteInverseField(inverse.values.data()), 0);
  EXPECT_EQ(InvertField(field.View(), Box, generalInverse.values.data()), 0);
  std::vector<double> potential(source.values.size());
  std::vector<double> jacobian(potential.size());
  std::vector<double> fieldJacobian(potential.size());
  std::vector<double> warped(potential.size());
  map.WritePotential(potential.data());
  map.WriteJacobian(jacobian.data());
  WriteFieldJacobian(field.View(), fieldJacobian.data());
  Warp(target.View(), field.View(), WarpMode::Mass, warped.data());
  EXPECT_NEAR(std::accumulate(warped.begin(), warped.end(), 0.0) /
                std::accumulate(target.values.begin(), target.values.end(), 0.0),
              1,
              0.005);
  ForPoints(Box, [&](Index i, const Vector & p) {
    if (source.values[i] < 0.2)
    {
      return;
    }
    EXPECT_NEAR((potential[i + 1] - potential[i - 1]) / (2 * Box.spacing[0]), p[0] + field[i][0], 1e-9);
    EXPECT_NEAR(jacobian[i] / fieldJacobian[i], 1, 0.02);
    EXPECT_LT(Norm(inverse[i] - generalInverse[i]), 1e-3);
    const Vector arrival = Inverse(IndexToPoint(Box)) * (p + field[i]);
    EXPECT_NEAR(InterpolateLinearly(Box.size,
                                    arrival,
                                    [&](Index x, Index y, Index z) {
                                      return inverse[OffsetOf(Box.size, { x, y, z })][1];
                                    }),
                -field[i][1],
                0.05);
  });
}

TEST(Transport, OnlyPositiveDensitiesGoToMultigrid)
{
  const auto methodOver = [](double background) {
    const Phantom<float> source(Box, [&](const Vector & p) { return background + Blob(Here, 7)(p); });
    const Phantom<float> target(Box, [&](const Vector & p) { return 0.1 + Blob(There, 7)(p); });
    return SolveTransport({ source.View(), target.View() }).GetDiagnostics().method;
  };
  EXPECT_EQ(methodOver(0.1), TransportMethod::Multigrid);
  EXPECT_EQ(methodOver(0), TransportMethod::Dual);
}

TEST(Transport, WithNoOptionAGaussianIsAsFarAwayAsItMoved)
{
  const Geometry       grid = CellGrid({ 64, 48, 48 }, { 64, 48, 48 });
  const Phantom<float> source(grid, Blob({ 26, 24, 24 }, 4));
  const Phantom<float> target(grid, Blob({ 36.3, 24, 24 }, 4));
  const TransportMap   map = SolveTransport({ source.View(), target.View() });
  EXPECT_NEAR(map.GetDiagnostics().wassersteinDistance, 10.3, 0.005);
  const Field field(map, grid);
  ForPoints(grid, [&](Index i, const Vector &) {
    ASSERT_LT(source.values[i] * Norm(field[i] - Vector{ 10.3, 0, 0 }), 0.02);
  });
}

TEST(Transport, TheLeastJacobianIsThatOfRealMass)
{
  // Faint ripples are squeezed hard to make room for a body that swells.
  const Geometry grid = CellGrid({ 60, 60, 1 }, { 60, 60, 1 });
  const auto     body = [](double radius) {
    return [=](const Vector & p) {
      return 0.01 + 400 / (radius * radius) / (1 + std::exp(Norm(p - Vector{ 30, 30, 0 }) - radius));
    };
  };
  const Phantom<float> source(grid, body(15));
  const Phantom<float> target(grid, [&](const Vector & p) { return body(20)(p) + 0.05; });
  for (const TransportMethod method : { TransportMethod::Multigrid, TransportMethod::Dual })
  {
    TransportOptions options;
    options.method = method;
    const TransportMap  map = SolveTransport({ source.View(), target.View() }, options);
    std::vector<double> jacobian(source.values.size());
    map.WriteJacobian(jacobian.data());
    EXPECT_LT(*std::min_element(jacobian.begin(), jacobian.end()), 0.3);
    EXPECT_GT(map.GetDiagnostics().minimumJacobian, 1.3);
    EXPECT_LE(map.GetDiagnostics().minimumJacobian, jacobian[OffsetOf(grid.size, { 30, 30, 0 })]);
  }
}

TEST(Transport, CallbackCancels)
{
  const Phantom<float> image(Box, Blob(Here, 7));
  ExpectRefusal("stop", [&] {
    SolveTransport({ image.View(), image.View() }, {}, { 2, {}, [](const Progress &) { throw InputError("stop"); } });
  });
}
} // namespace
} // namespace mongeampere::test
