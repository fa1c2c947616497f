// SPDX-License-Identifier: Apache-2.0
#include "Poses.h"

#include <numeric>
#include <random>

namespace mongeampere::test
{
namespace
{
const Geometry Scene = CellGrid({ 24, 20, 22 }, { 48, 60, 55 });

double
Source(const Vector & p)
{
  return Blob({ 20, 28, 26 }, 6)(p) + Blob({ 30, 36, 30 }, 4, 0.7)(p);
}

double
Target(const Vector & p)
{
  return Blob({ 23, 27, 29 }, 7)(p) + Blob({ 29, 39, 27 }, 4, 0.9)(p);
}

/** The mean of the field under the source. */
Vector
MeanMotion(const Field & field, const Phantom<float> & source)
{
  Vector sum{};
  ForPoints(field.grid, [&](Index i, const Vector &) { sum = sum + source.values[i] * field[i]; });
  return (1 / std::accumulate(source.values.begin(), source.values.end(), 0.0)) * sum;
}

/** The default goes to the dual method here, and a floor to multigrid. */
class EitherMethod : public ::testing::TestWithParam<TransportOptions>
{};
INSTANTIATE_TEST_SUITE_P(Geometry, EitherMethod, ::testing::Values(TransportOptions{}, Floored()));

TEST_P(EitherMethod, OnePhysicalPairGivesOnePhysicalField)
{
  const Field expected =
    SolveField({ Phantom<float>(Scene, Source).View(), Phantom<float>(Scene, Target).View() }, GetParam());
  std::mt19937                           random(6);
  std::uniform_real_distribution<double> angle(-Pi, Pi);
  for (int trial = 0; trial < 16; ++trial)
  {
    const AffineMap motion =
      trial % 2 == 0 ? AffineMap{} : AffineMap{ Rotation(angle(random), angle(random)), { -700, 30, 1200 } };
    const AffineMap      back = Inverse(motion);
    const double         scale = std::array{ 1.0, 1e-20, 1e20 }[trial % 3];
    const Phantom<float> source(Restored(Moved(Scene, motion), random),
                                [&](const Vector & p) { return scale * Source(back * p); });
    Phantom<float> target(Restored(Moved(Scene, motion), random), [&](const Vector & p) { return Target(back * p); });
    target.grid.origin[trial % 3] += 1e-5;
    const double error = SolveField({ source.View(), target.View() }, GetParam()).Error([&](Index, const Vector & p) {
      const Vector index = Inverse(IndexToPoint(Scene)) * (back * p);
      return motion.matrix *
             expected[OffsetOf(Scene.size, { std::lround(index[0]), std::lround(index[1]), std::lround(index[2]) })];
    });
    EXPECT_LT(error, 0.02) << trial;
  }
}

TEST_P(EitherMethod, TargetMayLieOnAnyGrid)
{
  const Vector         shift{ 300, -40, 25 };
  const Vector         centre{ 24, 30, 27 };
  const Phantom<float> source(Scene, Blob(centre, 6));
  for (const Matrix & direction : { IdentityMatrix, Rotation(0.4, -0.3) })
  {
    const Geometry grid =
      Moved(CellGrid({ 41, 23, 50 }, { 60, 56, 64 }), { direction, centre + shift - direction * Vector{ 31, 27, 30 } });
    const Phantom<float> target(grid, Blob(centre + shift, 6));
    const TransportMap   map = SolveTransport({ source.View(), target.View() }, GetParam());
    EXPECT_EQ(map.GetDiagnostics().outcome, Outcome::Converged);
    EXPECT_LT(Norm(MeanMotion(Field(map, Scene), source) - shift), 0.05);
    EXPECT_NEAR(map.GetDiagnostics().wassersteinDistance, Norm(shift), 0.05);
    Field inverse(grid);
    EXPECT_EQ(map.WriteInverseField(inverse.values.data()), 0);
    EXPECT_LT(Norm(MeanMotion(inverse, target) + shift), 0.05);
  }
}

TEST_P(EitherMethod, InitialTransformIsPartOfTheField)
{
  const AffineMap      motion{ Rotation(1.2, 0.5), { 10, -20, 5 } };
  const Phantom<float> source(Scene, Source);
  Phantom<float>       target = source;
  target.grid = Moved(Scene, motion);
  TransportOptions options = GetParam();
  options.initialTransform = motion;
  EXPECT_LT(SolveField({ source.View(), target.View() }, options).Error([&](Index, const Vector & p) {
    return motion * p - p;
  }),
            1e-3);
}

TEST(Geometry, SlicesSlabsAndAnisotropyWork)
{
  const auto     column = [](double x) { return [x](const Vector & p) { return Blob({ x, 30, p[2] }, 6)(p); }; };
  const Geometry flat = CellGrid({ 40, 37, 1 }, { 60, 60, 1 });
  const Field    expected =
    SolveField({ Phantom<float>(flat, column(27)).View(), Phantom<float>(flat, column(32)).View() }, Floored());
  for (const Index slices : { 1, 2, 3, 8 })
  {
    for (const double thickness : { 0.15, 1.5, 15.0 })
    {
      Geometry slab = flat;
      slab.dimension = 3;
      slab.size[2] = slices;
      slab.spacing[2] = thickness;
      const Field field =
        SolveField({ Phantom<float>(slab, column(27)).View(), Phantom<float>(slab, column(32)).View() }, Floored());
      EXPECT_LT(field.Error([&](Index i, const Vector &) { return expected[i % Product(flat.size)]; }), 0.15)
        << slices << " of " << thickness;
    }
  }
  for (const Extent & size : { Extent{ 1, 1, 1 }, Extent{ 2, 2, 2 }, Extent{ 50, 1, 1 } })
  {
    const Geometry grid = CellGrid(size, { 60, 60, 60 });
    EXPECT_LT(
      SolveField({ Phantom<float>(grid, column(27)).View(), Phantom<float>(grid, column(27)).View() }, Floored())
        .DistanceTo(Field(grid)),
      1e-4);
  }
}

TEST(Geometry, ThickSlicesKeepTheMotionWithinThem)
{
  const auto column = [](double x) { return [x](const Vector & p) { return Blob({ x, 30, p[2] }, 6)(p); }; };
  for (const double thickness : { 0.15, 1.5, 15.0 })
  {
    const Geometry       slab = CellGrid({ 40, 37, 8 }, { 60, 60, 8 * thickness });
    const Phantom<float> source(slab, column(27));
    const Field          field = SolveField({ source.View(), Phantom<float>(slab, column(32)).View() });
    ForPoints(slab, [&](Index i, const Vector &) {
      ASSERT_LT(source.values[i] * Norm(field[i] - Vector{ 5, 0, 0 }), 0.05) << thickness;
    });
  }
}

TEST(Geometry, UnderAReachAnEmptySliceMoreMovesNothing)
{
  const auto           body = Ball({ 14, 30, 27 }, 10);
  const auto           withLesion = [&](const Vector & p) { return body(p) + Ball({ 42, 50, 27 }, 6)(p); };
  const Phantom<float> source(Scene, body);
  Geometry             longer = Scene;
  ++longer.size[2];
  TransportOptions options;
  options.reach = 5;
  const Field same = SolveField({ source.View(), Phantom<float>(Scene, withLesion).View() }, options);
  EXPECT_LT(Norm(MeanMotion(same, source)), 0.1);
  EXPECT_LT(SolveField({ source.View(), Phantom<float>(longer, withLesion).View() }, options).DistanceTo(same), 0.01);
}

TEST(Geometry, GridsThatOnlyLieApartAreNotResampled)
{
  const Phantom<float> source(Scene, [](const Vector & p) { return 0.1 + Source(p); });
  Phantom<float>       target(Scene, [](const Vector & p) { return 0.1 + Target(p); });
  const Field          together = SolveField({ source.View(), target.View() });
  const Vector         shift{ 30.7, -0.4, 112.2 };
  target.grid.origin = target.grid.origin + shift;
  EXPECT_LT(
    SolveField({ source.View(), target.View() }).Error([&](Index i, const Vector &) { return together[i] + shift; }),
    1e-4);
}

TEST(Geometry, AnAbsurdWorkingBoxIsRefusedBeforeAllocating)
{
  const Phantom<float> source(Scene, Source);
  Phantom<float>       target = source;
  target.grid.origin = { 1e6, 1e6, 1e6 };
  TransportOptions options;
  options.alignment = Alignment::None;
  ExpectRefusal("alignment = centroids", [&] { SolveTransport({ source.View(), target.View() }, options); });
}
} // namespace
} // namespace mongeampere::test
