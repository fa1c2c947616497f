// SPDX-License-Identifier: Apache-2.0
#ifndef itkPushForwardImageFilter_h
#define itkPushForwardImageFilter_h

#include "itkImageToImageFilter.h"
#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class PushForwardImageFilter
 * \brief Carries the mass at each point x of a density to x + d(x), and gives its new density.
 *
 * This goes the other way from MassPreservingWarpImageFilter: the image lies on the field's grid, as a transport's
 * source does. The output lies on the grid of the reference image, by default the image's own. The mass is conserved
 * and never negative. What lands beyond the grid is held at its faces, with a warning.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * using Field = itk::Image<itk::Vector<float, 3>, 3>;
 * auto filter = itk::PushForwardImageFilter<Image, Field>::New();
 * filter->SetInput(itk::ReadImage<Image>("source.nii.gz"));
 * filter->SetDisplacementField(itk::ReadImage<Field>("field.nii.gz"));
 * itk::WriteImage(filter->GetOutput(), "pushed.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>,
          typename TOutputImage =
            Image<std::conditional_t<std::is_same_v<typename TInputImage::PixelType, double>, double, float>,
                  TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT PushForwardImageFilter : public ImageToImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(PushForwardImageFilter);

  using Self = PushForwardImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  using DisplacementFieldType = TDisplacementField;
  static_assert(TDisplacementField::PixelType::Dimension == TDisplacementField::ImageDimension,
                "The field's vectors must have its dimension");
  static_assert(MongeAmpereBridge::HasScalarPixels<TInputImage> && MongeAmpereBridge::HasScalarPixels<TOutputImage>,
                "A density needs scalar pixels. Push each component on its own");

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "PushForwardImageFilter";
  }

  itkSetInputMacro(DisplacementField, DisplacementFieldType);
  itkGetInputMacro(DisplacementField, DisplacementFieldType);

  /** Optional. Only its grid counts. */
  using ReferenceImageBaseType = ImageBase<TInputImage::ImageDimension>;
  itkSetInputMacro(ReferenceImage, ReferenceImageBaseType);
  itkGetInputMacro(ReferenceImage, ReferenceImageBaseType);

  /** The share of the mass that landed beyond the output's grid. */
  itkGetConstMacro(EscapedShare, double);

protected:
  PushForwardImageFilter()
  {
    this->AddRequiredInputName("DisplacementField", 1);
    this->AddOptionalInputName("ReferenceImage", 2);
    MongeAmpereBridge::KeepToAvailableProcessors(*this);
  }

  ~PushForwardImageFilter() override = default;

  /** The inputs need not share a grid. */
  void
  VerifyInputInformation() const override
  {}

  void
  GenerateOutputInformation() override
  {
    const ReferenceImageBaseType * reference = this->GetReferenceImage();
    this->GetOutput()->CopyInformation(reference != nullptr ? reference : this->GetInput());
  }

  void
  GenerateInputRequestedRegion() override
  {
    MongeAmpereBridge::RequestWhole(this->GetInputs());
  }

  void
  EnlargeOutputRequestedRegion(DataObject * output) override
  {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  void
  GenerateData() override
  {
    MongeAmpereBridge::Generate(*this, [this] {
      constexpr double Noticeable = 1e-3;
      m_EscapedShare =
        mongeampere::PushForward(MongeAmpereBridge::ViewOf(*this->GetInput(), "the image"),
                                 MongeAmpereBridge::ViewOf(*this->GetDisplacementField(), "the displacement field"),
                                 MongeAmpereBridge::GeometryOf(*this->GetOutput()),
                                 MongeAmpereBridge::Allocate(*this->GetOutput()),
                                 MongeAmpereBridge::ReportingExecutionOf(*this));
      if (m_EscapedShare > Noticeable)
      {
        itkWarningMacro(<< 100 * m_EscapedShare
                        << "% of the mass leaves the grid, and is held at its faces. Give a larger reference image.");
      }
    });
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "EscapedShare: " << m_EscapedShare << '\n';
  }

private:
  double m_EscapedShare{ 0 };
};
} // namespace itk

#endif
