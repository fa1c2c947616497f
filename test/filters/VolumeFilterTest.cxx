// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereImageRegistrationMethod.h"
#include "itkPrescribedJacobianImageFilter.h"

#include "itkImageRegionIteratorWithIndex.h"

#include <gtest/gtest.h>

namespace volume_filters
{
using Image = itk::Image<float, 2>;
using Mask = itk::Image<unsigned char, 2>;
using Method = itk::MongeAmpereImageRegistrationMethod<Image>;
using Prescriber = itk::PrescribedJacobianImageFilter<Image>;

/** Each voxel's index is its point, and neither starts at 0. */
template <typename TImage, typename TFunction>
typename TImage::Pointer
Sample(const TFunction & function)
{
  auto image = TImage::New();
  image->SetRegions({ { { -20, -20 } }, { { 41, 41 } } });
  image->Allocate();
  for (itk::ImageRegionIteratorWithIndex<TImage> it(image, image->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    const auto index = it.GetIndex();
    it.Set(
      static_cast<typename TImage::PixelType>(function(static_cast<double>(index[0]), static_cast<double>(index[1]))));
  }
  return image;
}

Image::Pointer
BlobAt(double centre)
{
  return Sample<Image>([centre](double x, double y) { return std::exp(-((x - centre) * (x - centre) + y * y) / 40); });
}

std::string
FailureOf(itk::ProcessObject & filter)
{
  try
  {
    filter.Update();
  }
  catch (const itk::ExceptionObject & error)
  {
    return error.GetDescription();
  }
  return {};
}

TEST(PrescribedJacobianImageFilter, ShrinksADiscOnceItHasRoomAndFollowsItsInputs)
{
  const auto filter = Prescriber::New();
  filter->SetInput(Sample<Image>([](double, double) { return 0.81; }));
  EXPECT_NE(FailureOf(*filter).find("SetFreeMask"), std::string::npos);

  filter->SetFreeMask(Sample<Mask>([](double x, double y) { return std::hypot(x, y) > 12; }));
  filter->Update();
  EXPECT_NEAR(filter->GetJacobianDeterminant()->GetPixel({ { 5, 0 } }), 0.81, 0.005);
  EXPECT_NEAR(filter->GetDisplacementField()->GetPixel({ { 5, 0 } })[0], -0.5, 0.02);
  EXPECT_NEAR(filter->GetInverseDisplacementField()->GetPixel({ { 0, 9 } })[1], 1, 0.04);
  EXPECT_TRUE(filter->GetConverged());
  EXPECT_NEAR(filter->GetMinimumJacobian(), 0.8, 0.05);

  filter->SetNearField(Sample<Prescriber::DisplacementFieldType>([](double, double) { return 3.0F; }));
  filter->Update();
  EXPECT_NEAR(filter->GetOutput()->GetPixel({ { 5, 0 } })[0], 2.5, 0.02);
}

TEST(RegistrationMethodVolume, EverySettingReachesTheCore)
{
  const auto method = Method::New();
  method->SetFixedImage(BlobAt(-2));
  method->SetMovingImage(BlobAt(2));
  EXPECT_THROW(method->GetHalfwayImage()->Update(), itk::ExceptionObject);

  method->SymmetricOn();
  method->ConserveMassOn();
  method->SetAlong(Method::AlongEnum::I);
  method->Update();
  EXPECT_NEAR(method->GetHalfwayImage()->GetPixel({ { 0, 0 } }), 1, 0.03);
  EXPECT_EQ(method->GetDisplacementField()->GetPixel({ { 3, 4 } })[1], 0);
  EXPECT_EQ(method->GetLinearUsed(), Method::LinearEnum::Off);

  method->SetJacobianRange(0.9, 1.1);
  EXPECT_NE(FailureOf(*method).find("SetAlong() does not go with SetJacobianRange()"), std::string::npos);
  method->ClearJacobianRange();
  method->SetIncompressibleMask(Sample<Mask>([](double x, double y) { return std::hypot(x, y) < 6; }));
  EXPECT_NE(FailureOf(*method).find("SetIncompressibleMask()"), std::string::npos);

  method->SetAlong(Method::AlongEnum::All);
  method->SymmetricOff();
  method->ConserveMassOff();
  method->LongitudinalOn();
  method->SetJacobianRange(0.9, 1.1);
  method->SetMovingImage(Sample<Image>([](double x, double y) { return std::exp(-(x * x + y * y) / 46); }));
  method->Update();
  EXPECT_NEAR(method->GetJacobianDeterminant()->GetPixel({ { 0, 0 } }), 1, 0.02);
  EXPECT_EQ(method->GetLinearUsed(), Method::LinearEnum::Rigid);
  EXPECT_GT(method->GetIncompressibleError(), 0);
  EXPECT_LT(method->GetIncompressibleError(), 0.02);
  EXPECT_NEAR(method->GetMaximumJacobian(), 1.07, 0.055);

  std::ostringstream printed;
  method->Print(printed);
  for (const char * line : { "Longitudinal: on", "Symmetric: off", "JacobianRange: 0.9 1.1", "MaximumJacobian: 1." })
  {
    EXPECT_NE(printed.str().find(line), std::string::npos) << line;
  }
}
} // namespace volume_filters
