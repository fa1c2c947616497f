// SPDX-License-Identifier: Apache-2.0
#include "Head.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereFields.h"

#include <numeric>

namespace mongeampere::test
{
namespace
{
template <typename TFunction>
Phantom<float>
SliceOf(const TFunction & function)
{
  return { AroundSlice, function };
}

/** The mean distance from the bend, over the points of the head that `counts`. */
template <typename TCounts>
double
MeanMissOfBend(const ImageRegistration & found, const TCounts & counts)
{
  const Field field = FieldOfMatch(found, AroundSlice);
  double      sum = 0;
  double      count = 0;
  ForPoints(AroundSlice, [&](Index i, const Vector & p) {
    const double inside = counts(p) && HeadOutline(Bent(p)) > 0.5 ? 1 : 0;
    sum += inside * Norm(p + field[i] - Bent(p));
    count += inside;
  });
  return sum / count;
}

TEST(HardPairs, ABlankThatFacesTissueIsUnknownAndOneThatFacesABlankIsAnOutline)
{
  const auto              stripped = [](const Vector & p) { return HeadOutline(p) > 0.3 ? Head(p) : 0; };
  const Phantom<float>    whole = SliceOf(stripped);
  const Phantom<float>    half = SliceOf([&](const Vector & p) { return p[0] < 8 ? stripped(Bent(p)) : 0; });
  const ImageRegistration found = RegisterImages({ half.View(), whole.View() });
  EXPECT_EQ(found.GetDiagnostics().missingTissue, MissingTissue::Fixed);
  EXPECT_LT(MeanMissOfBend(found, [](const Vector & p) { return p[0] < 8; }), 0.6);
  EXPECT_EQ(RegisterImages({ whole.View(), half.View() }).GetDiagnostics().missingTissue, MissingTissue::Moving);

  const Phantom<float>     disc = SliceOf(Ball({}, 22));
  const Phantom<float>     larger = SliceOf(Ball({}, 32));
  ImageRegistrationOptions options;
  options.linear = LinearModel::Rigid;
  options.alignment = Alignment::None;
  const ImageRegistration grown = RegisterImages({ disc.View(), larger.View() }, options);
  EXPECT_EQ(grown.GetDiagnostics().missingTissue, MissingTissue::None);
  std::vector<Vector> rim{ { 22, 0, 0 } };
  TransformPoints(FieldOfMatch(grown, AroundSlice).Chain(), rim);
  EXPECT_NEAR(Norm(rim[0]), 32, 1.5);
}

TEST(HardPairs, NothingUnderAMaskOrANaNReachesTheField)
{
  const auto           lesion = Ball({ 10, 4, 0 }, 9);
  const Phantom<char>  healthy(AroundSlice, [&](const Vector & p) { return lesion(p) > 0 ? 0 : 1; });
  const Phantom<float> bent = HeadThrough(AroundSlice, &Bent);
  for (const bool onFixed : { false, true })
  {
    const auto fieldWith = [&](double value, bool masked) {
      const Phantom<float> ill = SliceOf([&](const Vector & p) { return lesion(p) > 0 ? value : Head(p); });
      const auto           mask = masked ? std::optional(healthy.View()) : std::nullopt;
      return FieldOfMatch(onFixed ? RegisterImages({ ill.View(), bent.View(), mask })
                                  : RegisterImages({ bent.View(), ill.View(), std::nullopt, mask }),
                          AroundSlice)
        .values;
    };
    const auto dark = fieldWith(0, true);
    EXPECT_EQ(fieldWith(1e4, true), dark);
    EXPECT_EQ(fieldWith(std::nan(""), false), dark);
  }
}

TEST(HardPairs, TheSearchFindsAScaleUnderATurn)
{
  const AffineMap truth{ Rotation(2, 0) * Matrix{ { { 1.6, 0, 0 }, { 0, 1.6, 0 }, { 0, 0, 1 } } }, { 3, -2, 0 } };
  const auto      motion = [&](const Vector & p) { return truth * p; };
  const ImageRegistration found =
    RegisterImages({ HeadThrough(AroundSlice, motion).View(), HeadSlice().View() }, { RegistrationModel::Affine });
  EXPECT_LT(MeanMiss(found, AroundSlice, motion), 0.5);
}

TEST(HardPairs, TheSearchFindsALargeShiftOfFineTexture)
{
  std::mt19937        random(4);
  std::vector<Vector> spots(150);
  for (Vector & spot : spots)
  {
    spot = { std::uniform_real_distribution<>(-100, 100)(random),
             std::uniform_real_distribution<>(-100, 100)(random),
             0 };
  }
  const auto viewFrom = [&](const Vector & shift) {
    return SliceOf([&](const Vector & p) {
      return std::accumulate(spots.begin(), spots.end(), 0.0, [&](double sum, const Vector & spot) {
        return sum + Blob(spot, 2.5)(p + shift);
      });
    });
  };
  const ImageRegistration found =
    RegisterImages({ viewFrom({ 37, -23, 0 }).View(), viewFrom({}).View() }, { RegistrationModel::Rigid });
  EXPECT_EQ(found.GetDiagnostics().outcome, Outcome::Converged);
  EXPECT_LT(Norm(found.GetLinearTransform().offset - Vector{ 37, -23, 0 }), 0.3);
}

TEST(HardPairs, NeitherABrightObjectNorSteepShadingMisleads)
{
  const Phantom<float> bent = HeadThrough(AroundSlice, &Bent);
  const Phantom<float> beside = SliceOf([](const Vector & p) { return Head(p) + 60 * Ball({ 42, 40, 0 }, 8)(p); });
  const Phantom<float> shaded = SliceOf([](const Vector & p) { return Head(p) * std::exp(p[0] / 18); });
  EXPECT_LT(MeanMiss(RegisterImages({ bent.View(), beside.View() }), AroundSlice, &Bent), 1);
  EXPECT_LT(MeanMiss(RegisterImages({ bent.View(), shaded.View() }), AroundSlice, &Bent), 1);
}

TEST(HardPairs, AWrongStartLosesToARightHeaderUnlessItIsInsistedOn)
{
  ImageRegistrationOptions options{ RegistrationModel::Rigid };
  options.initialTransform = AffineMap{ Rotation(Pi, 0), {} };
  const auto report = [&] {
    return RegisterImages({ HeadSlice().View(), HeadSlice().View() }, options).GetDiagnostics();
  };
  const RegistrationDiagnostics mended = report();
  EXPECT_EQ(mended.start, "header");
  ASSERT_EQ(mended.warnings.size(), 1U);
  EXPECT_EQ(mended.warnings[0].kind, WarningKind::StartDiscarded);
  options.alignment = Alignment::None;
  const RegistrationDiagnostics insisted = report();
  EXPECT_NE(insisted.message.find("pose fits better"), std::string::npos);
}

TEST(HardPairs, AMirrorImageIsNamed)
{
  const Phantom<float> mirrored = HeadThrough(AroundSlice, [](const Vector & p) { return Vector{ -p[0], p[1], 0 }; });
  const RegistrationDiagnostics report =
    RegisterImages({ mirrored.View(), HeadSlice().View() }, { RegistrationModel::Rigid }).GetDiagnostics();
  EXPECT_EQ(report.outcome, Outcome::NoMatch);
  EXPECT_NE(report.message.find("mirror"), std::string::npos);
}

TEST(HardPairs, APieceThatIsLeftBehindIsAFailure)
{
  const auto slide = [](const Vector & second) {
    return SliceOf([second](const Vector & p) { return Head(2 * (p - Vector{ -28, 0, 0 })) + Head(3 * (p - second)); });
  };
  const auto messageOf = [&](const Vector & second) {
    return RegisterImages({ slide({ 30, 34, 0 }).View(), slide(second).View() }).GetDiagnostics().message;
  };
  EXPECT_EQ(messageOf({ 32, 31, 0 }), "");
  EXPECT_NE(messageOf({ 30, -34, 0 }).find("separate piece"), std::string::npos);
}

TEST(HardPairs, AValueFarBelowAirIsPaddingOnlyAtTheEdgesOfTheImage)
{
  const auto scan = [](double radius, double corner) {
    return SliceOf(
      [=](const Vector & p) { return Norm(p) < radius ? -2048 : (Norm(p) > corner ? -2048 : 400 * HeadTexture(p)); });
  };
  const auto rim = [](const ImageRegistration & found) {
    std::vector<Vector> points{ { 16, 0, 0 }, { 0, -16, 0 }, { 41, 26, 0 } };
    TransformPoints(FieldOfMatch(found, AroundSlice).Chain(), points);
    EXPECT_NEAR(Norm(points[0]), 21, AroundSlice.spacing[0]);
    EXPECT_NEAR(Norm(points[1]), 21, AroundSlice.spacing[0]);
    EXPECT_LT(Norm(points[2] - Vector{ 41, 26, 0 }), 1);
  };
  rim(RegisterImages({ scan(16, 100).View(), scan(21, 100).View() }));
  rim(RegisterImages({ scan(16, 52).View(), scan(21, 60).View() }));
}

TEST(HardPairs, ASliceFindsItsTiltInAVolume)
{
  Geometry slice = AroundHead;
  slice.size[2] = 1;
  slice.origin[2] = 3;
  const AffineMap          truth{ Rotation(0.05, 0.12), { 1, 0, 4 } };
  ImageRegistrationOptions options{ RegistrationModel::Rigid };
  options.alignment = Alignment::None;
  const ImageRegistration found =
    RegisterImages({ HeadThrough(slice, [&](const Vector & p) { return truth * p; }).View(),
                     Phantom<float>(AroundHead, &Head).View() },
                   options);
  for (const Vector & point : { Vector{ 20, 0, 3 }, Vector{ -10, 20, 3 }, Vector{ -10, -20, 3 } })
  {
    EXPECT_LT(Norm(found.GetLinearTransform() * point - truth * point), 1);
  }
}

TEST(HardPairs, ContrastsAreIdenticalButForAScaleOrMerelySimilar)
{
  const auto contrastTo = [](const auto & remap) {
    const Phantom<float> moving = SliceOf([&](const Vector & p) { return remap(Head(p)); });
    return RegisterImages({ HeadSlice().View(), moving.View() }, { RegistrationModel::Rigid })
      .GetDiagnostics()
      .contrast;
  };
  EXPECT_EQ(contrastTo([](double value) { return 300 * value; }), Contrast::Identical);
  EXPECT_EQ(contrastTo([](double value) { return value * value; }), Contrast::Similar);
}

TEST(HardPairs, TheSimilarityMapShowsWhereTheMatchIsPoor)
{
  std::mt19937            random(6);
  const Phantom<float>    spoilt = SliceOf([&](const Vector & p) {
    return Norm(p - Vector{ 12, 0, 0 }) < 10 ? std::uniform_real_distribution<>(0.3, 1.3)(random) : Head(p);
  });
  const ImageRegistration found = RegisterImages({ spoilt.View(), HeadSlice().View() }, { RegistrationModel::Rigid });
  std::vector<double>     map(Product(AroundSlice.size));
  found.WriteSimilarityMap(map.data());
  double within = 0;
  double count = 0;
  ForPoints(AroundSlice, [&](Index i, const Vector & p) {
    const double distance = Norm(p - Vector{ 12, 0, 0 });
    EXPECT_TRUE(map[i] >= (distance > 18 && HeadOutline(p) > 0.5 ? 0.9 : 0) && map[i] <= 1) << map[i];
    within += distance < 7 ? map[i] : 0;
    count += distance < 7 ? 1 : 0;
  });
  EXPECT_LT(within / count, 0.35);
  EXPECT_EQ(found.GetDiagnostics().similarityLinear, found.GetDiagnostics().similarityAfter);
}
} // namespace
} // namespace mongeampere::test
