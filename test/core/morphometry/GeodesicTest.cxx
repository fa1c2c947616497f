// SPDX-License-Identifier: Apache-2.0
#include "Densities.h"

namespace mongeampere::test
{
namespace
{
const Geometry Stage = CellGrid({ 48, 40, 1 }, { 48, 40, 1 });
const Shape    Upright{ { 16, 19, 0 }, { 3, 5, 1 } };
const Shape    Lying{ { 29, 22, 0 }, { 5, 2.5, 1 } };

TEST(Geodesic, GaussiansBlendTheirPlacesAndWidths)
{
  const Phantom<double> source = Upright.Gaussian(Stage);
  const Geodesic        geodesic =
    SolveGeodesic({ source.View(), Lying.Gaussian(CellGrid({ 60, 36, 1 }, { 50, 40, 1 })).View() });
  for (const double time : { 0.0, 0.25, 0.5, 1.0 })
  {
    const Phantom<double> frame = FrameOf(geodesic, Stage, time);
    EXPECT_LT(MassApart(frame, Upright.Towards(Lying, time).Gaussian(Stage)), 0.05) << time;
    EXPECT_NEAR(MassIn(frame) / MassIn(source), 1, 1e-12);
  }
}

TEST(Geodesic, ADiscBecomesAnEllipseThroughEllipses)
{
  const Shape    disc{ { 16, 20, 0 }, { 12, 12, 1 } };
  const Shape    ellipse{ { 29, 19, 0 }, { 18, 8, 1 } };
  const Geodesic geodesic = SolveGeodesic({ disc.Ellipsoid(Stage).View(), ellipse.Ellipsoid(Stage).View() });
  for (const double time : { 0.0, 0.5, 1.0 })
  {
    EXPECT_LT(MassApart(FrameOf(geodesic, Stage, time), disc.Towards(ellipse, time).Ellipsoid(Stage)), 0.1) << time;
  }
}

TEST(Geodesic, ATargetBeyondTheGridIsCentredOnlyOnRequest)
{
  const Phantom<double> source = Upright.Gaussian(Stage);
  Phantom<double>       target = Lying.Gaussian(Stage);
  target.grid.origin[0] += 200;
  const Shape centred = Upright.Towards({ Upright.centre, Lying.radii }, 0.5);
  ExpectRefusal("alignment = centroids", [&] { SolveGeodesic({ source.View(), target.View() }); });
  TransportOptions options;
  options.alignment = Alignment::Centroids;
  EXPECT_LT(
    MassApart(FrameOf(SolveGeodesic({ source.View(), target.View() }, options), Stage, 0.5), centred.Gaussian(Stage)),
    0.05);

  options.alignment = Alignment::Auto;
  options.initialTransform = AffineMap{ IdentityMatrix, { 200, 0, 0 } };
  EXPECT_LT(MassApart(FrameOf(SolveGeodesic({ source.View(), target.View() }, options), Stage, 0.5),
                      Upright.Towards(Lying, 0.5).Gaussian(Stage)),
            0.05);

  options.initialTransform.reset();
  options.alignment = Alignment::None;
  target.grid.origin[0] -= 180;
  EXPECT_EQ(SolveGeodesic({ source.View(), target.View() }, options).GetDiagnostics().outcome, Outcome::MassDefect);
}

TEST(Geodesic, AWindowKeepsTheUnitsAndAReachBlendsTheMasses)
{
  const Phantom<double> light(Stage, [](const Vector & p) { return Blob({ 22, 20, 0 }, 4, 500)(p) - 1000; });
  const Phantom<double> heavy(Stage, [](const Vector & p) { return Blob({ 25, 20, 0 }, 4, 1500)(p) - 1000; });
  TransportOptions      options;
  options.window = Window{ -1000, 1000 };
  options.reach = 20;
  const Phantom<double> frame = FrameOf(SolveGeodesic({ light.View(), heavy.View() }, options), Stage, 0.5);
  EXPECT_NEAR(frame.values.front(), -1000, 1e-3);
  EXPECT_NEAR(MassIn(frame), (MassIn(light) + MassIn(heavy)) / 2, 1e-3);
  EXPECT_NEAR(*std::max_element(frame.values.begin(), frame.values.end()), 0, 40);
}

TEST(Geodesic, TimesLieFromZeroToOne)
{
  ExpectRefusal("at least one", [] { ValidateTimes({}); });
  ExpectRefusal("not 1.5", [] { ValidateTimes({ 0, 1.5 }); });
  ExpectRefusal("nan", [] { ValidateTimes({ std::numeric_limits<double>::quiet_NaN() }); });
}
} // namespace
} // namespace mongeampere::test
