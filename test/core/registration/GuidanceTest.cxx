// SPDX-License-Identifier: Apache-2.0
#include "Head.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereFields.h"
#include "registration/linear/LandmarkStart.h"
#include "registration/metric/Guidance.h"

namespace mongeampere::test
{
namespace
{
/** Two equal discs, which show nothing of a spot that moves within them. */
class Guided : public ::testing::Test
{
protected:
  static constexpr Vector From{ -4, 0, 0 };
  static constexpr Vector To{ 3, 2, 0 };

  double
  MissOfSpot(const ImageRegistrationOptions & options = {})
  {
    const ImageRegistration found = RegisterImages(m_Images, options);
    m_Warnings = found.GetDiagnostics().warnings;
    std::vector<Vector> spot{ From };
    TransformPoints(FieldOfMatch(found, AroundSlice).Chain(), spot);
    return Norm(spot[0] - To);
  }

  Phantom<float>       m_Disc{ AroundSlice, Ball({}, 40) };
  RegistrationImages   m_Images{ m_Disc.View(), m_Disc.View() };
  std::vector<Warning> m_Warnings;
};

TEST_F(Guided, AChannelMovesWhatTheImagesDoNotShow)
{
  EXPECT_GT(MissOfSpot(), 7);
  const Phantom<float> here(AroundSlice, Ball(From, 10));
  const Phantom<float> there(Resized(AroundSlice, { 70, 40, 1 }), Ball(To, 10));
  m_Images.channels = { { here.View(), there.View() } };
  EXPECT_LT(MissOfSpot(), 1.5);
  ImageRegistrationOptions options;
  options.symmetric = true;
  EXPECT_LT(MissOfSpot(options), 1.5);
  options.longitudinal = true;
  EXPECT_THROW(MissOfSpot(options), OptionConflict);
}

TEST_F(Guided, LabelsMeetAndThoseOfOneSideAreNamed)
{
  const Phantom<short> here(AroundSlice,
                            [](const Vector & p) { return Norm(p - From) < 10 ? 1007 : (p[1] > 30 ? 5 : 0); });
  const Phantom<short> there(AroundSlice, [](const Vector & p) { return Norm(p - To) < 10 ? 1007 : 0; });
  m_Images.labels = { here.View(), there.View() };
  EXPECT_LT(MissOfSpot(), 1.5);
  ASSERT_EQ(m_Warnings.size(), 1U);
  EXPECT_EQ(m_Warnings[0].kind, WarningKind::UnpairedLabels);
  EXPECT_NE(m_Warnings[0].text.find("labels 5 of"), std::string::npos);

  const Phantom<short> other(AroundSlice, [](const Vector & p) { return Norm(p - To) < 10 ? 2 : 0; });
  m_Images.labels = { here.View(), other.View() };
  ExpectRefusal("share no label", [&] { MissOfSpot(); });
  m_Images.labels = { here.View(), HeadSlice().View() };
  ExpectRefusal("no label. Give whole numbers", [&] { MissOfSpot(); });
}

TEST_F(Guided, LandmarksMeetIfTheyPairUp)
{
  m_Images.landmarks = { std::vector{ From }, std::vector{ To } };
  EXPECT_LT(MissOfSpot(), 0.5);
  m_Images.landmarks = { std::vector{ From, To }, std::vector{ To } };
  ExpectRefusal("2 points on the fixed side and 1", [&] { MissOfSpot(); });
  for (const double x : { 500.0, std::nan("") })
  {
    m_Images.landmarks = { std::vector{ From }, std::vector{ Vector{ x, 0, 0 } } };
    ExpectRefusal("Point 1 of", [&] { MissOfSpot(); });
  }
}

TEST_F(Guided, LandmarksChooseAmongPosesThatFitEqually)
{
  const std::vector<Vector> here{ { 30, 0, 0 }, { 0, 20, 0 }, { -10, -25, 0 } };
  const Matrix              turn = Rotation(2.5, 0);
  m_Images.landmarks = { here, std::vector{ turn * here[0], turn * here[1], turn * here[2] } };
  const ImageRegistration found = RegisterImages(m_Images);
  EXPECT_EQ(found.GetDiagnostics().start, "landmarks");
  std::vector<Vector> spot{ From };
  TransformPoints(FieldOfMatch(found, AroundSlice).Chain(), spot);
  EXPECT_LT(Norm(spot[0] - turn * From), 1);
}

TEST(PoseOfLandmarks, IsTheTurnOfAnyThreePointsThatAreNotInALine)
{
  const AffineMap       truth{ Rotation(2.5, -1.1), { 5, -40, 2 } };
  std::vector<Landmark> landmarks;
  for (const Vector & point : { Vector{ 1, 2, 3 }, Vector{ 11, 2, 3 }, Vector{ 31, 2, 3 } })
  {
    EXPECT_FALSE(PoseOfLandmarks(landmarks, 3));
    landmarks.push_back({ point, truth * point });
  }
  EXPECT_FALSE(PoseOfLandmarks(landmarks, 3));
  for (const Vector & point : { Vector{ 4, 20, 9 }, Vector{ -7, 0, 30 } })
  {
    landmarks.push_back({ point, truth * point });
    const Vector other{ 50, 60, -70 };
    EXPECT_LT(Norm(PoseOfLandmarks(landmarks, 3).value() * other - truth * other), 1e-9);
  }
}

TEST(UnmetGuidance, IsAFailureOrARefusal)
{
  const Phantom<float> head = HeadThrough(AroundSlice, [](const Vector & p) { return p; });
  RegistrationImages   images{ head.View(), head.View() };
  const auto           failsOf = [&](const char * words) {
    const RegistrationDiagnostics report = RegisterImages(images).GetDiagnostics();
    return report.outcome == Outcome::NoMatch && report.message.find(words) != std::string::npos;
  };
  const std::vector<Vector> points{ { 25, 0, 0 },  { -25, 0, 0 }, { 0, 20, 0 },
                                    { 0, -20, 0 }, { 12, 9, 0 },  { -14, 8, 0 } };
  images.landmarks = { points, points };
  std::swap((*images.landmarks)[1][0], (*images.landmarks)[1][1]);
  EXPECT_TRUE(failsOf("from its partner"));
  images.landmarks.reset();

  const auto sides = [](double right) {
    return [=](const Vector & p) { return HeadOutline(p) > 0.5 ? (right * p[0] > 0 ? 1 : 2) : 0; };
  };
  const Phantom<short> labels(AroundSlice, sides(1));
  const Phantom<short> exchanged(AroundSlice, sides(-1));
  images.labels = { labels.View(), exchanged.View() };
  EXPECT_TRUE(failsOf("end apart"));

  ImageView elsewhere = labels.View();
  elsewhere.geometry.origin[1] += 300;
  images.labels = { elsewhere, labels.View() };
  ExpectRefusal("no point in common", [&] { RegisterImages(images); });
  images.labels.reset();
  images.channels = { { labels.View(), elsewhere } };
  ExpectRefusal("no point in common", [&] { RegisterImages(images); });
}

TEST(LandmarkForces, AreTheDerivativeOfTheirValue)
{
  VirtualDomain domain{ {}, { Rotation(0.3, 0.2), { 1, 0, -1 } } };
  domain.grid.size = { 6, 5, 7 };
  const std::vector<Landmark> landmarks{ { { 2.3, 1.6, 3.2 }, { 3, 3, 3 } }, { { 2.9, 1.1, 3.5 }, { 1, 2, 2 } } };
  DisplacementField           field(domain.grid.size);
  Forces                      forces(domain.grid.size);
  Forces                      unused(domain.grid.size);
  AddLandmarkForces(landmarks, domain, field, 3, forces);
  for (int axis = 0; axis < 3; ++axis)
  {
    const auto valueAt = [&](float moved) {
      field[axis](3, 2, 3) = moved;
      return AddLandmarkForces(landmarks, domain, field, 3, unused);
    };
    const double above = valueAt(0.25F);
    EXPECT_NEAR((above - valueAt(-0.25F)) / 0.5 / forces.vectors[axis](3, 2, 3), 1, 1e-5);
    valueAt(0);
  }
}
} // namespace
} // namespace mongeampere::test
