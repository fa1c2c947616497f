// SPDX-License-Identifier: Apache-2.0
#include "Head.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereFields.h"

namespace mongeampere::test
{
namespace
{
const Phantom<float> &
BentSlice()
{
  static const Phantom<float> slice = HeadThrough(AroundSlice, &Bent);
  return slice;
}

ImageRegistration
RegisterBend(const ImageRegistrationOptions & options, const RegistrationObserver & observer = {})
{
  return RegisterImages({ BentSlice().View(), HeadSlice().View() }, options, {}, observer);
}

TEST(RegistrationControls, TheLinearStageIsRigidOrLeftOut)
{
  ImageRegistrationOptions options;
  options.linear = LinearModel::Rigid;
  const ImageRegistration rigid = RegisterBend(options);
  EXPECT_NEAR(Determinant(rigid.GetLinearTransform().matrix), 1, 1e-9);
  EXPECT_GT(Norm(rigid.GetLinearTransform().offset), 1);
  EXPECT_LT(MeanMiss(rigid, AroundSlice, &Bent), 0.5);

  options.linear = LinearModel::None;
  options.initialTransform = AffineMap{ IdentityMatrix, { 1, 0, 0 } };
  const ImageRegistration none = RegisterBend(options);
  EXPECT_EQ(none.GetLinearTransform().matrix, IdentityMatrix);
  EXPECT_EQ(none.GetLinearTransform().offset, options.initialTransform->offset);
  EXPECT_LT(MeanMiss(none, AroundSlice, &Bent), 0.5);
  EXPECT_FALSE(none.IsLinear());

  options.model = RegistrationModel::Affine;
  EXPECT_THROW(Validate(options), OptionConflict);
}

TEST(RegistrationControls, TheContrastIsFoundOrGiven)
{
  const Phantom<float> inverted(AroundSlice, [](const Vector & p) { return HeadOutline(p) * (1.3 - HeadTexture(p)); });
  ImageRegistrationOptions options{ RegistrationModel::Rigid };
  const auto               contrastTo = [&](const Phantom<float> & moving) {
    const ImageRegistration found = RegisterImages({ HeadSlice().View(), moving.View() }, options);
    EXPECT_TRUE(found.IsLinear());
    return found.GetDiagnostics().contrast;
  };
  EXPECT_EQ(contrastTo(inverted), Contrast::Different);
  EXPECT_NE(contrastTo(HeadSlice()), Contrast::Different);
  options.contrast = Contrast::Different;
  EXPECT_EQ(contrastTo(HeadSlice()), Contrast::Different);
}

TEST(RegistrationControls, AStifferFieldIsSmoother)
{
  ImageRegistrationOptions options;
  double                   last = std::numeric_limits<double>::infinity();
  for (const double stiffness : { 0.5, 1.0, 2.0, 8.0 })
  {
    options.stiffness = stiffness;
    std::vector<double> jacobians(Product(AroundSlice.size));
    RegisterImages(
      { Phantom<float>(AroundSlice, [](const Vector & p) { return Head((1 + 0.2 * Blob({}, 12)(p)) * p); }).View(),
        HeadSlice().View() },
      options)
      .WriteJacobian(jacobians.data());
    const auto [least, most] = std::minmax_element(jacobians.begin(), jacobians.end());
    EXPECT_GT(*least, 0);
    EXPECT_LT(*most / *least, last) << stiffness;
    last = *most / *least;
  }
  for (const double stiffness : { 0.0, -1.0, std::nan("") })
  {
    options.stiffness = stiffness;
    ExpectRefusal("stiffness", [&] { RegisterBend(options); });
  }
}

TEST(RegistrationControls, AStartFromAFieldEndsNoWorse)
{
  const ImageRegistration first = RegisterBend({});
  const Field             own = FieldOfMatch(first, AroundSlice);
  Field                   coarse(Resized(AroundSlice, { 14, 13, 1 }));
  Resample(own.View(), 2, {}, { 14, 13, 1 }, coarse.values.data());
  for (const Field * start : { &own, static_cast<const Field *>(&coarse) })
  {
    const ImageRegistration again =
      RegisterImages({ BentSlice().View(), HeadSlice().View(), std::nullopt, std::nullopt, start->View() });
    const RegistrationDiagnostics & report = again.GetDiagnostics();
    EXPECT_EQ(report.start, "initial_transform");
    EXPECT_GT(report.similarityBefore, 0.9);
    EXPECT_GE(report.similarityAfter, report.similarityBefore);
    double began = 0;
    double count = 0;
    ForPoints(AroundSlice, [&](Index, const Vector & p) {
      std::vector<Vector> point{ p };
      TransformPoints(start->Chain(), point);
      const double inside = HeadOutline(Bent(p)) > 0.5 ? 1 : 0;
      began += inside * Norm(point[0] - Bent(p));
      count += inside;
    });
    EXPECT_LT(MeanMiss(again, AroundSlice, &Bent), began / count + 1e-4);
  }
}

TEST(RegistrationControls, AMatchIsFoundWithOrWithoutATransport)
{
  ImageRegistrationOptions options;
  for (const bool useTransport : { true, false })
  {
    options.useTransport = useTransport;
    EXPECT_LT(MeanMiss(RegisterBend(options), AroundSlice, &Bent), 0.5);
  }
}

TEST(RegistrationControls, TheObserverSeesEachLevelBeginAndEachIterationEnd)
{
  std::vector<RegistrationStep> steps;
  RegisterBend({}, [&](const RegistrationStep & step) { steps.push_back(step); });
  ASSERT_GT(steps.size(), 50U);
  EXPECT_EQ(std::tie(steps[0].stage, steps[0].level, steps[0].iteration), std::tuple(RegistrationModel::Rigid, 0U, 0U));
  for (std::size_t i = 1; i < steps.size(); ++i)
  {
    const bool begins = steps[i].iteration == 0;
    ASSERT_EQ(steps[i].level, steps[i - 1].level + (begins ? 1 : 0));
    ASSERT_TRUE(begins || steps[i].iteration == steps[i - 1].iteration + 1);
  }
  EXPECT_EQ(steps.back().stage, RegistrationModel::Deformable);
  EXPECT_GT(steps.back().similarity, 0.9);
}
} // namespace
} // namespace mongeampere::test
