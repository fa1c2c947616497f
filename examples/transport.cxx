// SPDX-License-Identifier: Apache-2.0
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkMongeAmpereTransportImageFilter.h"

int
main()
try
{
  using Image = itk::Image<float, 3>;
  auto filter = itk::MongeAmpereTransportImageFilter<Image>::New();
  filter->SetSourceImage(itk::ReadImage<Image>("source.nii.gz"));
  filter->SetTargetImage(itk::ReadImage<Image>("target.nii.gz"));
  filter->Update(); // Throws unless the solver converges.
  itk::WriteImage(filter->GetOutput(), "field.nii.gz");
  std::cout << filter->GetWassersteinDistance() << " mm\n";
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
