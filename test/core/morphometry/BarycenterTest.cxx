// SPDX-License-Identifier: Apache-2.0
#include "Densities.h"

namespace mongeampere::test
{
namespace
{
const Geometry             Common = CellGrid({ 44, 40, 1 }, { 44, 40, 1 });
const std::array<Shape, 3> Trio{
  { { { 15, 19, 0 }, { 2.5, 5, 1 } }, { { 26, 24, 0 }, { 5, 2.5, 1 } }, { { 24, 14, 0 }, { 3.5, 3, 1 } } }
};

class Barycenter : public testing::Test
{
protected:
  Diagnostics
  Solve()
  {
    return SolveBarycenter(
      { images.size(), [&](std::size_t i) { return images[i].View(); } }, mean.values.data(), options);
  }

  std::vector<Phantom<double>> images{ Trio[0].Gaussian(Common),
                                       Trio[1].Gaussian(CellGrid({ 56, 44, 1 }, { 46, 40, 1 })),
                                       Trio[2].Gaussian(Common) };
  BarycenterOptions            options;
  Phantom<double>              mean = Blank(Common);
};

TEST_F(Barycenter, OfGaussiansHasTheirMeanPlaceAndWidths)
{
  options.weights = { 1, 1, 2 };
  const Diagnostics diagnostics = Solve();
  const Shape       expected = Trio[0].Towards(Trio[1], 0.5).Towards(Trio[2], 0.5);
  ASSERT_EQ(diagnostics.outcome, Outcome::Converged) << diagnostics.message;
  EXPECT_LE(diagnostics.residual, options.stepTolerance);
  EXPECT_LT(MassApart(mean, expected.Gaussian(Common)), 0.06);
  EXPECT_NEAR(MassIn(mean) / MassIn(images[0]), 1, 1e-12);
  double squares = 0;
  for (std::size_t i = 0; i < Trio.size(); ++i)
  {
    squares += options.weights[i] / 4 *
               std::pow(std::hypot(Norm(Trio[i].centre - expected.centre), Norm(Trio[i].radii - expected.radii)), 2);
  }
  EXPECT_NEAR(diagnostics.wassersteinDistance / std::sqrt(squares), 1, 0.02);
}

TEST_F(Barycenter, OfTwoLiesOnTheirGeodesic)
{
  options.weights = { 0.7, 0.3, 0 };
  ASSERT_EQ(Solve().outcome, Outcome::Converged);
  EXPECT_LT(MassApart(mean, FrameOf(SolveGeodesic({ images[0].View(), images[1].View() }), Common, 0.3)), 0.05);
}

TEST_F(Barycenter, CanFactorPositionOut)
{
  images.pop_back();
  options.transport.alignment = Alignment::Centroids;
  const Diagnostics diagnostics = Solve();
  ASSERT_EQ(diagnostics.outcome, Outcome::Converged);
  EXPECT_LT(MassApart(mean, Trio[0].Towards({ Trio[0].centre, Trio[1].radii }, 0.5).Gaussian(Common)), 0.06);
  EXPECT_NEAR(diagnostics.wassersteinDistance, Norm(Trio[0].radii - Trio[1].radii) / 2, 0.1);
}

TEST_F(Barycenter, SaysWhyItFails)
{
  images.pop_back();
  options.maximumRounds = 1;
  EXPECT_EQ(Solve().outcome, Outcome::CycleLimit);
  options.transport.maximumCycles = 1;
  options.transport.tolerance = 1e-9;
  EXPECT_NE(Solve().message.find("transport from the barycentre to the phantom"), std::string::npos);
  options = {};
  options.transport.alignment = Alignment::None;
  images[1].grid.origin[0] += 50;
  EXPECT_EQ(Solve().outcome, Outcome::MassDefect);
  options = {};
  ExpectRefusal("alignment = centroids", [&] { Solve(); });
}

TEST_F(Barycenter, RoundsResumeAndAcceptEveryStepButTheLast)
{
  std::vector<unsigned int> accepted;
  const BarycenterRounds    halving{ [](unsigned int round) { return BarycenterStep{ std::pow(0.5, round) }; },
                                  [&](unsigned int round) { accepted.push_back(round); },
                                  3 };
  const Diagnostics         ending = IterateBarycenter(halving, options);
  EXPECT_EQ(ending.outcome, Outcome::Converged);
  EXPECT_EQ(ending.residual, 1.0 / 32);
  EXPECT_EQ(accepted, (std::vector{ 3U, 4U }));
  options.maximumRounds = 2;
  EXPECT_EQ(IterateBarycenter(halving, options).outcome, Outcome::CycleLimit);
  const auto overflowing = [](unsigned int) { return BarycenterStep{ 0, 0.5 }; };
  EXPECT_EQ(IterateBarycenter({ overflowing }, options).outcome, Outcome::MassDefect);
}

TEST_F(Barycenter, RefusesBadWeightsAndImages)
{
  const double nan = std::numeric_limits<double>::quiet_NaN();
  for (const std::vector<double> & weights : { std::vector{ 1.0, -1.0, 1.0 }, { 0, 0, 0 }, { 1, nan, 1 } })
  {
    options.weights = weights;
    ExpectRefusal("at least 0", [&] { Solve(); });
  }
  options.weights = { 1, 1 };
  ExpectRefusal("each of the 3", [&] { Solve(); });
  options.weights.clear();
  images[2] = Blank(Common);
  ExpectRefusal("no mass", [&] { Solve(); });
  images.clear();
  ExpectRefusal("at least one", [&] { Solve(); });
}
} // namespace
} // namespace mongeampere::test
