// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereImageRegistrationMethod.h"

#include "itkCompositeTransform.h"
#include "itkResampleImageFilter.h"
#include "itkTranslationTransform.h"

#include <gtest/gtest.h>

#include <random>

namespace registration_method
{
using Fixed = itk::Image<short, 2>;
using Moving = itk::Image<float, 2>;
using Method = itk::MongeAmpereImageRegistrationMethod<Fixed, Moving>;
using Point = Fixed::PointType;

Point
At(double x, double y)
{
  return std::array{ x, y }.data();
}

double
Anatomy(const Point & p)
{
  return 300 * (2 + std::sin(p[0] / 3) * std::sin(p[1] / 2.5 + 1) + 0.7 * std::sin(p[1] / 4 + p[0] / 5)) /
         (1 + std::exp(std::hypot(p[0], 1.2 * p[1]) - 22));
}

/** On a grid around the origin whose index does not start at 0. */
template <typename TImage, typename TFunction>
typename TImage::Pointer
Sample(const TFunction & function, unsigned int side = 64)
{
  auto image = TImage::New();
  image->SetRegions({ { { -static_cast<int>(side) / 2, -30 } }, { { side, 60 } } });
  image->Allocate();
  for (itk::ImageRegionIteratorWithIndex<TImage> it(image, image->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    it.Set(static_cast<typename TImage::PixelType>(
      function(image->template TransformIndexToPhysicalPoint<double>(it.GetIndex()))));
  }
  return image;
}

Point
Turned(const Point & p)
{
  return At(0.96 * p[0] + 0.28 * p[1] + 2, 0.96 * p[1] - 0.28 * p[0]);
}

Point
Bent(const Point & p)
{
  return At(p[0] + 3, p[1] + 1.5 * std::cos(p[0] / 8));
}

Method::Pointer
MethodFor(Point (*motion)(const Point &))
{
  auto method = Method::New();
  method->SetFixedImage(Sample<Fixed>([motion](const Point & p) { return Anatomy(motion(p)); }));
  method->SetMovingImage(Sample<Moving>(&Anatomy, 70));
  return method;
}

void
ExpectFollows(const Method::TransformType & transform, Point (*motion)(const Point &), double tolerance)
{
  for (const Point & point : { At(0, 0), At(-12, 5), At(9, -7) })
  {
    EXPECT_LT(transform.TransformPoint(point).EuclideanDistanceTo(motion(point)), tolerance);
  }
}

std::string
RefusalOf(Method & method)
{
  try
  {
    method.Update();
  }
  catch (const itk::ExceptionObject & error)
  {
    return error.GetDescription();
  }
  return {};
}

TEST(RegistrationMethod, ARigidResultIsAnAffineTransformThatDrivesAResampler)
{
  const auto method = MethodFor(&Turned);
  method->SetModel(Method::ModelEnum::Rigid);
  const auto resampler = itk::ResampleImageFilter<Moving, Moving>::New();
  resampler->SetInput(method->GetMovingImage());
  resampler->SetTransformInput(method->GetOutput());
  resampler->SetOutputParametersFromImage(method->GetFixedImage());
  resampler->Update();
  EXPECT_NEAR(resampler->GetOutput()->GetPixel({ { 9, -7 } }), Anatomy(Turned(At(9, -7))), 20);
  const Method::TransformType * transform = method->GetOutput()->Get();
  EXPECT_STREQ(transform->GetNameOfClass(), "AffineTransform");
  ExpectFollows(*transform, &Turned, 0.1);
  ExpectFollows(*method->GetLinearTransform(), &Turned, 0.1);
  EXPECT_NEAR(method->GetDisplacementField()->GetPixel({ { 0, 0 } })[0], 2, 0.1);
  EXPECT_EQ(method->GetTransform(), transform) << "Nothing ran again";
}

TEST(RegistrationMethod, DeformsBothWaysAndTellsOfEachLevelAndIteration)
{
  const auto   method = MethodFor(&Bent);
  unsigned int levels = 0;
  unsigned int iterations = 0;
  method->AddObserver(itk::IterationEvent(), [&](const itk::EventObject & event) {
    const bool begins = itk::MultiResolutionIterationEvent().CheckEvent(&event);
    levels += begins ? 1 : 0;
    iterations = begins ? 0 : iterations + 1;
    EXPECT_EQ(method->GetCurrentLevel() + 1, levels);
    EXPECT_EQ(method->GetCurrentIteration(), iterations);
  });
  method->Update();
  ExpectFollows(*method->GetTransform(), &Bent, 0.4);
  EXPECT_STREQ(method->GetTransform()->GetNameOfClass(), "DisplacementFieldTransform");
  EXPECT_GT(levels, 1U);
  EXPECT_GT(iterations, 0U);
  EXPECT_EQ(method->GetCurrentStage(), Method::ModelEnum::Deformable);
  EXPECT_GT(method->GetCurrentSimilarity(), 0.5);
  EXPECT_GT(method->GetSimilarityAfter(), method->GetSimilarityBefore());
  EXPECT_EQ(method->GetContrastUsed(), Method::ContrastEnum::Identical);

  const Method::DisplacementFieldType & inverse = *method->GetInverseDisplacementField();
  EXPECT_EQ(inverse.GetBufferedRegion(), method->GetMovingImage()->GetBufferedRegion());
  EXPECT_NEAR(inverse.GetPixel({ { 3, 0 } })[1], -1.5, 0.4);
  EXPECT_NEAR(method->GetJacobianDeterminant()->GetPixel({ { 0, 0 } }), 1, 0.15);
  EXPECT_GT(method->GetMinimumJacobian(), 0);
}

TEST(RegistrationMethod, StartsFromAnyKindOfTransform)
{
  const auto far = [](const Point & p) { return At(p[0] + 200, p[1]); };
  const auto method = MethodFor(&Bent);
  const auto moving = Sample<Moving>(&Anatomy);
  moving->SetOrigin(At(200, 0));
  method->SetMovingImage(moving);
  method->SetLinear(Method::LinearEnum::Off);
  method->SetContrast(Method::ContrastEnum::Similar);
  const auto expectRecovery = [&](const Method::TransformType * start) {
    method->SetInitialTransform(start);
    method->Update();
    EXPECT_LT(method->GetTransform()->TransformPoint(At(0, 0)).EuclideanDistanceTo(far(Bent(At(0, 0)))), 0.5);
  };
  const auto shift = itk::TranslationTransform<double, 2>::New();
  shift->SetOffset(At(202, 0).GetVectorFromOrigin());
  expectRecovery(shift);
  const Method::TransformType::Pointer field = method->GetTransform()->Clone();
  expectRecovery(field);
  const auto composite = itk::CompositeTransform<double, 2>::New();
  composite->AddTransform(field);
  expectRecovery(composite);
}

TEST(RegistrationMethod, RefusalsNameItsOwnSetters)
{
  EXPECT_NE(RefusalOf(*Method::New()).find("FixedImage"), std::string::npos);
  const auto method = MethodFor(&Turned);
  method->SetInitialTransform(Method::FieldTransformType::New());
  EXPECT_NE(RefusalOf(*method).find("no displacement field"), std::string::npos);
  method->SetModel(Method::ModelEnum::Affine);
  method->SetLinear(Method::LinearEnum::Rigid);
  method->SetInitialTransform(nullptr);
  EXPECT_NE(RefusalOf(*method).find("SetLinear("), std::string::npos);
  std::ostringstream printed;
  method->Print(printed);
  EXPECT_NE(printed.str().find("Linear: rigid"), std::string::npos);
  EXPECT_EQ(printed.str().find("Floor"), std::string::npos);
}

TEST(RegistrationMethod, EachKindOfGuidanceMovesASpotUntilItIsTakenAway)
{
  const auto disc = [](double x, double radius) {
    return [=](const Point & p) { return std::hypot(p[0] - x, p[1]) < radius ? 100 : 0; };
  };
  const auto method = Method::New();
  method->SetFixedImage(Sample<Fixed>(disc(0, 24)));
  method->SetMovingImage(Sample<Moving>(disc(0, 24)));
  const auto arrival = [&] {
    method->Update();
    return method->GetTransform()->TransformPoint(At(-2, 0))[0];
  };

  method->AddChannel(Sample<Moving>(disc(-2, 6)), Sample<Moving>(disc(2, 6)));
  EXPECT_NEAR(arrival(), 2, 0.8);
  method->ClearChannels();
  EXPECT_NEAR(arrival(), -2, 0.1);
  method->SetLabels(Sample<Fixed>(disc(-2, 6)), Sample<Fixed>(disc(2, 6)));
  EXPECT_NEAR(arrival(), 2, 0.8);
  EXPECT_THROW(method->SetLabels(Sample<Fixed>(disc(-2, 6)), nullptr), itk::ExceptionObject);
  method->SetLabels(nullptr, nullptr);
  method->AddLandmark(At(-2, 0), At(-5, 0));
  EXPECT_NEAR(arrival(), -5, 0.5);
  method->ClearLandmarks();
  EXPECT_NEAR(arrival(), -2, 0.1);
  EXPECT_GT(method->GetSimilarityMap()->GetPixel({ { 24, 0 } }), 0.99);
  EXPECT_GT(method->GetSimilarityLinear(), 0.99);
  EXPECT_EQ(method->GetMissingTissue(), "none");
}

TEST(RegistrationMethod, NoMatchThrowsAndLeavesNoTransformUnlessTheBestEffortIsAskedFor)
{
  std::mt19937 random(1);
  const auto   method = MethodFor(&Turned);
  method->SetModel(Method::ModelEnum::Rigid);
  method->Update();
  method->SetMovingImage(Sample<Moving>([&](const Point &) { return std::uniform_real_distribution<>()(random); }));
  EXPECT_NE(RefusalOf(*method).find("SetFixedMask"), std::string::npos);
  EXPECT_THROW(method->GetOutput()->Get()->TransformPoint(At(0, 0)), itk::ExceptionObject);
  EXPECT_EQ(method->GetDisplacementField()->GetBufferPointer(), nullptr);
  EXPECT_EQ(method->GetLinearTransform(), nullptr);
  method->BestEffortOn();
  method->Update();
  EXPECT_TRUE(method->GetTransform()->IsLinear());
  EXPECT_EQ(method->GetOutcome(), Method::OutcomeEnum::NoMatch);
}

TEST(RegistrationMethod, AMaskChoosesWhatToFollow)
{
  const auto method = MethodFor([](const Point & p) { return At(p[0], p[1] + (p[0] < 0 ? 2 : -2)); });
  method->SetModel(Method::ModelEnum::Rigid);
  method->SetAlign(Method::AlignEnum::Off);
  for (const double side : { -1.0, 1.0 })
  {
    method->SetFixedMask(Sample<Method::MaskImageType>([side](const Point & p) { return side * p[0] > 1; }));
    method->Update();
    EXPECT_NEAR(method->GetTransform()->TransformPoint(At(10 * side, 0))[1], -2 * side, 0.2);
  }
}

TEST(RegistrationMethod, AResamplerSurvivesTheReleaseOfItsTransform)
{
  const auto method = MethodFor(&Turned);
  method->SetModel(Method::ModelEnum::Rigid);
  method->ReleaseDataFlagOn();
  int runs = 0;
  method->AddObserver(itk::StartEvent(), [&](const itk::EventObject &) { ++runs; });
  const auto resampler = itk::ResampleImageFilter<Moving, Moving>::New();
  resampler->SetInput(method->GetMovingImage());
  resampler->SetTransformInput(method->GetOutput());
  resampler->SetOutputParametersFromImage(method->GetFixedImage());
  resampler->Update();
  resampler->Update();
  EXPECT_EQ(runs, 1);
  resampler->SetDefaultPixelValue(1);
  resampler->Update();
  EXPECT_EQ(runs, 2);
  EXPECT_NEAR(resampler->GetOutput()->GetPixel({ { 9, -7 } }), Anatomy(Turned(At(9, -7))), 20);
}

TEST(RegistrationMethod, ItsEnumeratorsMeanWhatTheCoresDo)
{
  using Enums = itk::MongeAmpereEnums;
  const auto method = Method::New();
  const auto expect = [&](auto setter, auto getter, auto value, const char * line) {
    (*method.*setter)(value);
    EXPECT_EQ((*method.*getter)(), value);
    std::ostringstream printed;
    method->Print(printed);
    EXPECT_NE(printed.str().find(line), std::string::npos) << line;
  };
  expect(&Method::SetModel, &Method::GetModel, Enums::Model::Affine, "Model: affine");
  expect(&Method::SetLinear, &Method::GetLinear, Enums::Linear::Affine, "Linear: affine");
  expect(&Method::SetLinear, &Method::GetLinear, Enums::Linear::Off, "Linear: none");
  expect(&Method::SetContrast, &Method::GetContrast, Enums::Contrast::Similar, "Contrast: similar");
  expect(&Method::SetContrast, &Method::GetContrast, Enums::Contrast::Different, "Contrast: different");
  expect(&Method::SetContrast, &Method::GetContrast, Enums::Contrast::Identical, "Contrast: identical");
  expect(&Method::SetAlong, &Method::GetAlong, Enums::Along::J, "Along: j");
  expect(&Method::SetAlong, &Method::GetAlong, Enums::Along::K, "Along: k");
  expect(&Method::SetAlign, &Method::GetAlign, Enums::Align::Off, "Align: none");
  expect(&Method::SetAlign, &Method::GetAlign, Enums::Align::Centroids, "Align: centroids");
}
} // namespace registration_method
