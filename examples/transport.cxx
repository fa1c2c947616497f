// SPDX-License-Identifier: Apache-2.0
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkMongeAmpereTransportImageFilter.h"

int
main(int argc, char * argv[])
try
{
  if (argc != 4)
  {
    std::cerr << "Usage: transport SOURCE TARGET FIELD\n";
    return EXIT_FAILURE;
  }
  using Image = itk::Image<float, 3>;
  const auto filter = itk::MongeAmpereTransportImageFilter<Image>::New();
  filter->SetSourceImage(itk::ReadImage<Image>(argv[1]));
  filter->SetTargetImage(itk::ReadImage<Image>(argv[2]));
  filter->Update(); // Throws unless the solver converges.
  itk::WriteImage(filter->GetOutput(), argv[3]);
  std::cout << "The distance is " << filter->GetWassersteinDistance() << " mm.\n";
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
