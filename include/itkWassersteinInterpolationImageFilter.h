// SPDX-License-Identifier: Apache-2.0
#ifndef itkWassersteinInterpolationImageFilter_h
#define itkWassersteinInterpolationImageFilter_h

#include "itkMongeAmpereDensityImageFilter.h"

namespace itk
{
/** \class WassersteinInterpolationImageFilter
 * \brief Computes the density at one time on the shortest path from a source image to a target image.
 *
 * The mass travels along the optimal transport, where a cross-fade would make it vanish and reappear. The output lies
 * on the source's grid and holds its mass. The target and the masks may lie on any grids.
 *
 * Align::Centroids factors position out. Align::Auto keeps it, but refuses a target that lies beyond the grid.
 * An update after nothing but SetTime() does not solve again.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * auto filter = itk::WassersteinInterpolationImageFilter<Image>::New();
 * filter->SetSourceImage(itk::ReadImage<Image>("source.nii.gz"));
 * filter->SetTargetImage(itk::ReadImage<Image>("target.nii.gz"));
 * filter->SetTime(0.25);
 * itk::WriteImage(filter->GetOutput(), "frame.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TOutputImage = Image<float, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT WassersteinInterpolationImageFilter
  : public MongeAmpereDensityImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(WassersteinInterpolationImageFilter);

  using Self = WassersteinInterpolationImageFilter;
  using Superclass = MongeAmpereDensityImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;
  static_assert(TOutputImage::ImageDimension == ImageDimension && MongeAmpereBridge::HasScalarPixels<TOutputImage>,
                "The output must have scalar pixels, and the images' dimension");

  using InputImageType = TInputImage;
  using OutputImageType = TOutputImage;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using InitialTransformType = Transform<double, ImageDimension, ImageDimension>;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "WassersteinInterpolationImageFilter";
  }

  itkSetInputMacro(SourceImage, InputImageType);
  itkGetInputMacro(SourceImage, InputImageType);
  itkSetInputMacro(TargetImage, InputImageType);
  itkGetInputMacro(TargetImage, InputImageType);

  /** Where a mask is 0, or does not reach, there is no mass. */
  itkSetInputMacro(SourceMask, MaskImageType);
  itkGetInputMacro(SourceMask, MaskImageType);
  itkSetInputMacro(TargetMask, MaskImageType);
  itkGetInputMacro(TargetMask, MaskImageType);

  /** A linear transform from the source's points to the target's, which is factored out. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, InitialTransformType);

  /** From 0, the source, to 1, the target. 0.5 by default. */
  void
  SetTime(double time)
  {
    const bool unchanged = this->GetMTime() == m_LastHarmlessChange;
    MongeAmpereBridge::SetOption(*this, m_Time, time);
    if (unchanged)
    {
      m_LastHarmlessChange = this->GetMTime();
    }
  }
  itkGetConstMacro(Time, double);

protected:
  WassersteinInterpolationImageFilter()
  {
    this->SetPrimaryInputName("SourceImage");
    this->AddRequiredInputName("TargetImage", 1);
    this->AddOptionalInputName("SourceMask");
    this->AddOptionalInputName("TargetMask");
    this->AddOptionalInputName("InitialTransform");
  }

  ~WassersteinInterpolationImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    mongeampere::ValidateTimes({ m_Time }, this->QuietExecution().spelling);
    if (!GeodesicHolds())
    {
      m_Geodesic.reset();
      m_LastHarmlessChange = this->GetMTime();
      m_Solved.Modified();
      m_Geodesic = mongeampere::SolveGeodesic(MongeAmpereBridge::ImagesOf(*this),
                                              MongeAmpereBridge::WithInitialTransform(*this, this->GetOptions()),
                                              this->ReportingExecution());
    }
    diagnostics = m_Geodesic->GetDiagnostics();
    if (this->GetConverged() || this->GetBestEffort())
    {
      m_Geodesic->WriteFrame(m_Time, MongeAmpereBridge::Allocate(*this->GetOutput()), this->QuietExecution());
    }
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "Time: " << m_Time << '\n';
  }

private:
  bool
  GeodesicHolds()
  {
    const auto inputs = this->GetInputs();
    return m_Geodesic && this->GetMTime() == m_LastHarmlessChange &&
           std::all_of(inputs.begin(), inputs.end(), [this](const DataObject::Pointer & input) {
             return !input || std::max(input->GetMTime(), input->GetUpdateMTime()) < m_Solved.GetMTime();
           });
  }

  double                               m_Time{ 0.5 };
  std::optional<mongeampere::Geodesic> m_Geodesic;
  TimeStamp                            m_Solved;
  /** The filter's last modification that left the geodesic as it is. */
  ModifiedTimeType m_LastHarmlessChange{ 0 };
};
} // namespace itk

#endif
