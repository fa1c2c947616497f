// SPDX-License-Identifier: Apache-2.0
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkIndexRange.h"
#include "itkMongeAmpereTransportImageFilter.h"

int
main(int count, char * words[])
try
{
  using Image = itk::Image<float, 3>;
  const auto brain = itk::ReadImage<Image>(count > 1 ? words[1] : "source.nii.gz");
  const auto larger = Image::New(); // The same brain, a tenth larger.
  larger->Graft(brain);
  larger->SetSpacing(brain->GetSpacing() * 1.1);

  const auto filter = itk::MongeAmpereTransportImageFilter<Image>::New();
  filter->SetSourceImage(brain);
  filter->SetTargetImage(larger);
  filter->Update(); // Throws unless the solver converges.
  itk::WriteImage(filter->GetOutput(), "field.nii");

  // In truth, each voxel goes to its twin in the larger brain.
  double mass = 0;
  double moved = 0;
  double missed = 0;
  for (const auto index : itk::ImageRegionIndexRange<3>(brain->GetBufferedRegion()))
  {
    const auto truth =
      larger->TransformIndexToPhysicalPoint<float>(index) - brain->TransformIndexToPhysicalPoint<float>(index);
    mass += brain->GetPixel(index);
    moved += brain->GetPixel(index) * truth.GetSquaredNorm();
    missed += brain->GetPixel(index) * (filter->GetOutput()->GetPixel(index) - truth).GetSquaredNorm();
  }
  std::cout << "The distance is " << filter->GetWassersteinDistance() << " mm, and in truth " << std::sqrt(moved / mass)
            << " mm. The field is " << std::sqrt(missed / mass) << " mm from the true one.\n";
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
