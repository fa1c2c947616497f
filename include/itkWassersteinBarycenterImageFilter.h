// SPDX-License-Identifier: Apache-2.0
#ifndef itkWassersteinBarycenterImageFilter_h
#define itkWassersteinBarycenterImageFilter_h

#include "itkMongeAmpereDensityImageFilter.h"

namespace itk
{
/** \class WassersteinBarycenterImageFilter
 * \brief Computes the mean of density images that is found by moving their mass, and so stays sharp.
 *
 * Give the images, on any grids, with SetInput(n, image) or PushBackInput(). The output is the density with the least
 * weighted sum of squared Wasserstein distances to them. It lies on the first image's grid and holds its mass.
 *
 * Each round solves a transport to every image. An IterationEvent follows it, when GetNumberOfCycles() counts the
 * rounds and GetResidual() is the last one's step. GetWassersteinDistance() is the root mean square over the images.
 *
 * Align::Centroids factors position out. Align::Auto keeps it, but refuses images that lie too far apart for the grid.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * auto filter = itk::WassersteinBarycenterImageFilter<Image>::New();
 * filter->SetInput(0, itk::ReadImage<Image>("source.nii.gz"));
 * filter->SetInput(1, itk::ReadImage<Image>("target.nii.gz"));
 * filter->SetWeights({ 3, 1 });
 * itk::WriteImage(filter->GetOutput(), "mean.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT WassersteinBarycenterImageFilter
  : public MongeAmpereDensityImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(WassersteinBarycenterImageFilter);

  using Self = WassersteinBarycenterImageFilter;
  using Superclass = MongeAmpereDensityImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;
  static_assert(TOutputImage::ImageDimension == ImageDimension && MongeAmpereBridge::HasScalarPixels<TOutputImage>,
                "The output must have scalar pixels, and the images' dimension");

  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "WassersteinBarycenterImageFilter";
  }

  /** One for each image, in any scale. None, the default, stands for equal weights. */
  void
  SetWeights(const std::vector<double> & weights)
  {
    MongeAmpereBridge::SetOption(*this, m_Weights, weights);
  }

  std::vector<double>
  GetWeights() const
  {
    return m_Weights;
  }

  /** The rounds end with one that moves the mass by less than this many voxels, in root mean square. 0.05 by default.
   */
  itkSetMacro(StepTolerance, double);
  itkGetConstMacro(StepTolerance, double);

  /** 30 by default. */
  itkSetMacro(MaximumNumberOfRounds, unsigned int);
  itkGetConstMacro(MaximumNumberOfRounds, unsigned int);

protected:
  WassersteinBarycenterImageFilter() = default;
  ~WassersteinBarycenterImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    const auto load = [this](std::size_t number) {
      const std::string      role = "input " + std::to_string(number);
      const InputImageType * image = this->GetInput(static_cast<unsigned int>(number));
      if (image == nullptr)
      {
        throw mongeampere::InputError(role + " is not set. Number the images from 0, with no gap.");
      }
      return MongeAmpereBridge::ViewOf(*image, role);
    };
    diagnostics =
      mongeampere::SolveBarycenter({ this->GetNumberOfIndexedInputs(), load },
                                   MongeAmpereBridge::Allocate(*this->GetOutput()),
                                   { this->GetOptions(), m_Weights, m_StepTolerance, m_MaximumNumberOfRounds },
                                   this->ReportingExecution());
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Weights:";
    for (const double weight : m_Weights)
    {
      os << ' ' << weight;
    }
    os << '\n' << indent << "StepTolerance: " << m_StepTolerance << '\n';
    os << indent << "MaximumNumberOfRounds: " << m_MaximumNumberOfRounds << '\n';
  }

private:
  std::vector<double> m_Weights;
  double              m_StepTolerance{ mongeampere::BarycenterOptions().stepTolerance };
  unsigned int        m_MaximumNumberOfRounds{ mongeampere::BarycenterOptions().maximumRounds };
};
} // namespace itk

#endif
