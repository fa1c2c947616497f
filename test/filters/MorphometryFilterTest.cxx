// SPDX-License-Identifier: Apache-2.0
#include "itkPatchLabelFusionImageFilter.h"
#include "itkWassersteinBarycenterImageFilter.h"
#include "itkWassersteinInterpolationImageFilter.h"

#include "itkImageRegionIteratorWithIndex.h"
#include "itkTranslationTransform.h"

#include <gtest/gtest.h>

#include <utility>

namespace morphometry_filters
{
namespace
{
using Sheet = itk::Image<short, 2>;
using Result = itk::Image<float, 2>;
using Interpolation = itk::WassersteinInterpolationImageFilter<Sheet>;
using Mean = itk::WassersteinBarycenterImageFilter<Sheet>;

double
BumpAt(const Sheet::PointType & point, double x)
{
  return 1000 * std::exp(-(std::pow(point[0] - x, 2) + std::pow(point[1], 2)) / 50);
}

/** On a flipped grid around the origin, whose index does not start at 0. */
Sheet::Pointer
Bump(double x, double spacing = 2)
{
  auto       image = Sheet::New();
  const auto side = static_cast<itk::SizeValueType>(60 / spacing);
  image->SetRegions({ { { 5, -3 } }, { { side, side } } });
  image->SetSpacing(spacing);
  image->SetOrigin(std::array{ 29 + 5 * spacing, -29 + 3 * spacing }.data());
  image->SetDirection(Sheet::DirectionType(vnl_matrix_fixed<double, 2, 2>(std::array{ -1.0, 0.0, 0.0, 1.0 }.data())));
  image->Allocate();
  for (itk::ImageRegionIteratorWithIndex<Sheet> it(image, image->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    it.Set(static_cast<short>(std::lround(BumpAt(image->TransformIndexToPhysicalPoint<double>(it.GetIndex()), x))));
  }
  return image;
}

/** Updates the filter, and gives the relative L1 distance of its output from the bump at x. */
template <typename TFilter>
double
ErrorFromBump(TFilter & filter, double x)
{
  filter.Update();
  Result * image = filter.GetOutput();
  double   error = 0;
  double   mass = 0;
  for (itk::ImageRegionIteratorWithIndex<Result> it(image, image->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    const double expected = BumpAt(image->TransformIndexToPhysicalPoint<double>(it.GetIndex()), x);
    error += std::abs(it.Get() - expected);
    mass += expected;
  }
  return error / mass;
}

void
ExpectUpdateToSay(itk::ProcessObject & filter, const std::string & words)
{
  try
  {
    filter.Update();
    ADD_FAILURE() << "Not refused: " << words;
  }
  catch (const itk::ExceptionObject & error)
  {
    EXPECT_NE(std::string(error.GetDescription()).find(words), std::string::npos) << error.GetDescription();
  }
}

TEST(InterpolationFilter, SolvesAgainForEveryChangeButTheTime)
{
  const auto target = Bump(6, 1.5);
  const auto filter = Interpolation::New();
  int        cycles = 0;
  const auto solved = [&] { return std::exchange(cycles, 0) > 0; };
  filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject &) { ++cycles; });
  filter->SetSourceImage(Bump(-6));
  filter->SetTargetImage(target);
  EXPECT_LT(ErrorFromBump(*filter, 0), 0.03);
  EXPECT_TRUE(solved());
  filter->SetTime(0.25);
  EXPECT_LT(ErrorFromBump(*filter, -3), 0.03);
  EXPECT_FALSE(solved());
  EXPECT_NEAR(filter->GetWassersteinDistance(), 12, 0.1);

  target->SetOrigin(target->GetOrigin() + Sheet::PointType::VectorType(std::array{ 4.0, 0.0 }.data()));
  EXPECT_LT(ErrorFromBump(*filter, -2), 0.03);
  const auto shift = itk::TranslationTransform<double, 2>::New();
  filter->SetInitialTransform(shift);
  filter->SetTime(0.5);
  EXPECT_LT(ErrorFromBump(*filter, 2), 0.03);
  auto parameters = shift->GetParameters();
  parameters[0] = 8;
  shift->SetParameters(parameters);
  EXPECT_LT(ErrorFromBump(*filter, -2), 0.03);
  filter->SetAlign(Interpolation::AlignEnum::Centroids);
  filter->SetTime(0.75);
  EXPECT_LT(ErrorFromBump(*filter, -6), 0.03);

  filter->SetTime(2);
  ExpectUpdateToSay(*filter, "SetTime()");
}

TEST(BarycenterFilter, WeighsImagesOnAnyGridsAndReportsItsRounds)
{
  const auto   filter = Mean::New();
  unsigned int rounds = 0;
  filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject &) { ++rounds; });
  filter->SetInput(0, Bump(-8));
  filter->SetInput(2, Bump(8, 1.5));
  ExpectUpdateToSay(*filter, "input 1 is not set");
  filter->SetInput(1, Bump(0));
  filter->SetWeights({ 1, 1 });
  ExpectUpdateToSay(*filter, "SetWeights()");
  filter->SetWeights({ 1, 1, 2 });
  EXPECT_LT(ErrorFromBump(*filter, 2), 0.03);
  EXPECT_EQ(rounds, filter->GetNumberOfCycles());

  filter->SetStepTolerance(1e-9);
  filter->SetMaximumNumberOfRounds(1);
  ExpectUpdateToSay(*filter, "SetMaximumNumberOfRounds()");
  EXPECT_EQ(filter->GetOutput()->GetBufferedRegion().GetNumberOfPixels(), 0U);
}

TEST(LabelFusionFilter, CarriesAnAtlasBackThroughItsField)
{
  using Fusion = itk::PatchLabelFusionImageFilter<Sheet>;
  const auto coreOf = [](double x) {
    auto    labels = Bump(x);
    short * first = labels->GetBufferPointer();
    std::transform(first, first + labels->GetBufferedRegion().GetNumberOfPixels(), first, [](short value) {
      return value > 300 ? 7 : 0;
    });
    return labels;
  };
  const auto target = Bump(-4);
  const auto field = Fusion::DisplacementFieldType::New();
  field->CopyInformation(target);
  field->SetRegions(target->GetBufferedRegion());
  field->Allocate();
  field->FillBuffer(std::array{ 10.0F, 0.0F }.data());
  const auto filter = Fusion::New();
  filter->SetInput(target);
  ExpectUpdateToSay(*filter, "AddAtlas()");
  filter->AddAtlas(coreOf(6), Bump(6), field);
  ExpectUpdateToSay(*filter, "the label image of atlas 0 looks like a scan");
  filter->ClearAtlases();
  filter->AddAtlas(Bump(6), coreOf(6), field);
  filter->Update();
  const auto    truth = coreOf(-4);
  const short * first = truth->GetBufferPointer();
  EXPECT_TRUE(
    std::equal(first, first + truth->GetBufferedRegion().GetNumberOfPixels(), filter->GetOutput()->GetBufferPointer()));
}
} // namespace
} // namespace morphometry_filters
