// SPDX-License-Identifier: Apache-2.0
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkMongeAmpereImageRegistrationMethod.h"
#include "itkResampleImageFilter.h"

int
main(int argc, char * argv[])
try
{
  if (argc != 5)
  {
    std::cerr << "Usage: registration FIXED MOVING FIELD WARPED\n";
    return EXIT_FAILURE;
  }
  using Image = itk::Image<float, 3>;
  const auto fixed = itk::ReadImage<Image>(argv[1]);
  const auto moving = itk::ReadImage<Image>(argv[2]);

  const auto method = itk::MongeAmpereImageRegistrationMethod<Image>::New();
  method->SetFixedImage(fixed);
  method->SetMovingImage(moving);
  method->Update(); // Throws unless the images match.
  itk::WriteImage(method->GetDisplacementField(), argv[3]);

  const auto resampler = itk::ResampleImageFilter<Image, Image>::New();
  resampler->SetInput(moving);
  resampler->SetTransform(method->GetTransform());
  resampler->SetOutputParametersFromImage(fixed);
  itk::WriteImage(resampler->GetOutput(), argv[4]);
  std::cout << "The similarity went from " << method->GetSimilarityBefore() << " to " << method->GetSimilarityAfter()
            << ".\n";
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
