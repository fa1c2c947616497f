// SPDX-License-Identifier: Apache-2.0
#include "Head.h"

#include "MongeAmpereFields.h"
#include "MongeAmpereImageRegistration.h"

namespace mongeampere::test
{
namespace
{
TEST(Registration, FindsASliceTurnedByAnyAngle)
{
  for (const double angle : { 0.8, 2.0, Pi, -1.6 })
  {
    const AffineMap         truth{ Rotation(angle, 0), { 4, -3, 0 } };
    const auto              motion = [&](const Vector & p) { return truth * p; };
    const ImageRegistration found = RegisterImages({ HeadThrough(AroundSlice, motion).View(), HeadSlice().View() });
    EXPECT_LT(MeanMiss(found, AroundSlice, motion), 0.4) << angle;
    EXPECT_GT(found.GetDiagnostics().similarityAfter, 0.9);
    EXPECT_LT(found.GetDiagnostics().similarityBefore, 0.6);
  }
}

TEST(Registration, FindsAVolumeTurnedOverOnAGridOfItsOwn)
{
  std::mt19937            random(1);
  const AffineMap         truth{ Rotation(2.2, 1.9), { 3, 2, -4 } };
  const auto              motion = [&](const Vector & p) { return truth * p; };
  const Geometry          grid = Restored(AroundHead, random);
  const ImageRegistration found = RegisterImages(
    { HeadThrough(grid, motion).View(), Phantom<float>(AroundHead, &Head).View() }, { RegistrationModel::Rigid });
  EXPECT_LT(MeanMiss(found, grid, motion), 0.5);
  EXPECT_EQ(found.GetDiagnostics().start, "rotation");
}

TEST(Registration, EachModelStopsAtItsStage)
{
  const AffineMap         truth{ { { { 1.1, 0.08, 0 }, { -0.05, 0.95, 0 }, { 0, 0, 1 } } }, { 2, -3, 0 } };
  const auto              motion = [&](const Vector & p) { return truth * p; };
  const Phantom<float>    fixed = HeadThrough(AroundSlice, motion);
  const ImageRegistration rigid = RegisterImages({ fixed.View(), HeadSlice().View() }, { RegistrationModel::Rigid });
  const ImageRegistration affine = RegisterImages({ fixed.View(), HeadSlice().View() }, { RegistrationModel::Affine });
  const Matrix &          turn = rigid.GetLinearTransform().matrix;
  for (int axis = 0; axis < 3; ++axis)
  {
    EXPECT_LT(Norm((turn * Transpose(turn))[axis] - IdentityMatrix[axis]), 1e-9);
  }
  EXPECT_LT(MeanMiss(affine, AroundSlice, motion), 0.1);
  for (const ImageRegistration * each : { &rigid, &affine })
  {
    EXPECT_LT(MeanMiss(*each, AroundSlice, [&](const Vector & p) { return each->GetLinearTransform() * p; }), 1e-9);
  }
}

TEST(Registration, FollowsABendAndUndoesIt)
{
  const ImageRegistration found = RegisterImages({ HeadThrough(AroundSlice, &Bent).View(), HeadSlice().View() });
  EXPECT_LT(MeanMiss(found, AroundSlice, &Bent), 0.5);

  const Field field = FieldOfMatch(found, AroundSlice);
  Field       inverse(AroundSlice);
  EXPECT_EQ(found.WriteInverseField(AroundSlice, inverse.values.data()), 0);
  std::vector<Vector> starts;
  std::vector<Vector> points;
  ForPoints(AroundSlice, [&](Index i, const Vector & p) {
    if (HeadOutline(p) > 0.01)
    {
      starts.push_back(p);
      points.push_back(p + inverse[i]);
    }
  });
  EXPECT_TRUE(TransformPoints(field.Chain(), points).points.empty());
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    ASSERT_LT(Norm(points[i] - starts[i]), 0.01);
  }

  std::vector<double> own(Product(AroundSlice.size));
  std::vector<double> general(own.size());
  found.WriteJacobian(own.data());
  WriteFieldJacobian(field.View(), general.data());
  for (std::size_t i = 0; i < own.size(); ++i)
  {
    ASSERT_NEAR(own[i], general[i], 1e-5);
  }
  EXPECT_EQ(found.GetDiagnostics().minimumJacobian, *std::min_element(own.begin(), own.end()));
}

TEST(Registration, NeedsNoFlagForAnotherContrastInHounsfieldUnits)
{
  const AffineMap      truth{ Rotation(0.3, 0), { 5, 2, 0 } };
  const auto           motion = [&](const Vector & p) { return truth * p; };
  const Phantom<short> ct(AroundSlice, [](const Vector & p) {
    return Norm(p) > 52 ? -2048 : -1000 + HeadOutline(p) * (1600 - 900 * HeadTexture(p));
  });
  EXPECT_LT(MeanMiss(RegisterImages({ HeadThrough(AroundSlice, motion).View(), ct.View() }), AroundSlice, motion), 1);
}

TEST(Registration, KeepsAStripWhereItsHeaderPutsItAndGoesOnSmoothlyBeyond)
{
  Geometry strip = AroundSlice;
  strip.size[1] = 8;
  strip.origin[1] = 15;
  const Phantom<float> part(strip, &Head);
  const auto           still = [](const Vector & p) { return p; };
  EXPECT_LT(MeanMiss(RegisterImages({ part.View(), HeadSlice().View() }), strip, still), 0.1);
  const ImageRegistration whole = RegisterImages({ HeadSlice().View(), part.View() });
  EXPECT_LT(MeanMiss(whole, AroundSlice, still), 0.3);
  EXPECT_EQ(whole.GetDiagnostics().start, "header");
}

TEST(Registration, EitherMaskAloneHidesALesion)
{
  const auto           lesion = Ball({ 12, 6, 0 }, 11);
  const Phantom<float> ill(AroundSlice, [&](const Vector & p) { return Head(p + lesion(p) * Vector{ 4, 3, 0 }); });
  const Phantom<char>  healthy(AroundSlice, [](const Vector & p) { return 1 - Ball({ 12, 6, 0 }, 14)(p); });
  const auto           longest = [](const RegistrationImages & images) {
    const ImageRegistration found = RegisterImages(images);
    EXPECT_TRUE(found.GetDiagnostics().warnings.empty());
    return FieldOfMatch(found, AroundSlice).Error([](Index, const Vector &) { return Vector{}; });
  };
  EXPECT_GT(longest({ ill.View(), HeadSlice().View() }), 2);
  EXPECT_LT(longest({ ill.View(), HeadSlice().View(), healthy.View() }), 0.5);
  EXPECT_LT(longest({ HeadSlice().View(), ill.View(), std::nullopt, healthy.View() }), 0.5);
}

TEST(Registration, NoiseIsNoMatchAndTwoBlobsAreOne)
{
  std::mt19937         random(2);
  const Phantom<float> noise(AroundSlice, [&](const Vector &) { return std::uniform_real_distribution<>()(random); });
  const RegistrationDiagnostics diagnostics = RegisterImages({ HeadSlice().View(), noise.View() }).GetDiagnostics();
  EXPECT_EQ(diagnostics.outcome, Outcome::NoMatch);
  EXPECT_NE(diagnostics.message.find("same anatomy"), std::string::npos);

  const Phantom<float> here(AroundSlice, Blob({ -9, 1, 0 }, 9));
  const Phantom<float> there(AroundSlice, Blob({ 11, -4, 0 }, 11));
  std::vector<Vector>  centre{ { -9, 1, 0 } };
  TransformPoints(FieldOfMatch(RegisterImages({ here.View(), there.View() }), AroundSlice).Chain(), centre);
  EXPECT_LT(Norm(centre[0] - Vector{ 11, -4, 0 }), 0.3);
}

TEST(Registration, AGivenStartTakesThePlaceOfTheSearch)
{
  const AffineMap          truth{ Rotation(Pi, 0), {} };
  const auto               motion = [&](const Vector & p) { return truth * p; };
  const Phantom<float>     fixed = HeadThrough(AroundSlice, motion);
  ImageRegistrationOptions options{ RegistrationModel::Rigid };
  for (const Alignment alignment : { Alignment::None, Alignment::Centroids })
  {
    options.alignment = alignment;
    EXPECT_GT(RegisterImages({ fixed.View(), HeadSlice().View() }, options).GetLinearTransform().matrix[0][0], 0);
  }
  options.alignment = Alignment::Auto;
  options.initialTransform = AffineMap{ Rotation(3, 0), { 2, 0, 0 } };
  const ImageRegistration found = RegisterImages({ fixed.View(), HeadSlice().View() }, options);
  EXPECT_EQ(found.GetDiagnostics().start, "initial_transform");
  EXPECT_LT(MeanMiss(found, AroundSlice, motion), 0.1);
}

TEST(Registration, SaysNothingOfTheTransportThatItTries)
{
  const Phantom<float>     here(AroundSlice, Ball({ -22, 0, 0 }, 16));
  const Phantom<float>     there(AroundSlice, Ball({ 22, 0, 0 }, 16));
  ImageRegistrationOptions options{ RegistrationModel::Rigid };
  options.alignment = Alignment::None;
  EXPECT_TRUE(RegisterImages({ here.View(), there.View(), here.View(), there.View() }, options)
                .GetDiagnostics()
                .warnings.empty());
}

TEST(Registration, ThreadsChangeNothingAndProgressOnlyRises)
{
  const Phantom<float>     fixed = HeadThrough(AroundHead, &Bent);
  const Phantom<float>     moving(AroundHead, &Head);
  ImageRegistrationOptions options;
  options.alignment = Alignment::None;
  std::vector<double>     fractions;
  const Execution         alone{ 1, {}, [&](const Progress & progress) { fractions.push_back(progress.fraction); } };
  const ImageRegistration found = RegisterImages({ fixed.View(), moving.View() }, options, alone);
  EXPECT_LT(MeanMiss(found, AroundHead, &Bent), 1);
  EXPECT_EQ(FieldOfMatch(found, AroundHead).values,
            FieldOfMatch(RegisterImages({ fixed.View(), moving.View() }, options, { 3, {}, {} }), AroundHead).values);
  ASSERT_GT(fractions.size(), 10U);
  EXPECT_TRUE(std::is_sorted(fractions.begin(), fractions.end()));
  EXPECT_LE(fractions.back(), 1);
}

TEST(Registration, RefusesWhatHasNothingToRegister)
{
  const auto refuses = [](const std::string & words, double value) {
    const Phantom<float> image(AroundSlice, [=](const Vector &) { return value; });
    ExpectRefusal(words, [&] { RegisterImages({ HeadSlice().View(), image.View() }); });
  };
  refuses("nothing to register", 0);
  refuses("every voxel is NaN", std::nan(""));
  refuses("infinite", std::numeric_limits<double>::infinity());
  const Phantom<char> empty(AroundSlice, [](const Vector &) { return 0; });
  ExpectRefusal("mask is not empty", [&] { RegisterImages({ HeadSlice().View(), HeadSlice().View(), empty.View() }); });
  ExpectRefusal("single voxel", [] {
    RegisterImages({ HeadSlice().View(), Phantom<float>(CellGrid({ 1, 1, 1 }, { 1, 1, 1 }), &Head).View() });
  });
  ExpectRefusal("2D", [] { RegisterImages({ HeadSlice().View(), Phantom<float>(AroundHead, &Head).View() }); });
}
} // namespace
} // namespace mongeampere::test
