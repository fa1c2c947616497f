// SPDX-License-Identifier: Apache-2.0
#ifndef itkMassPreservingWarpImageFilter_h
#define itkMassPreservingWarpImageFilter_h

#include "itkImageToImageFilter.h"
#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class MassPreservingWarpImageFilter
 * \brief Pulls a density back through a displacement field: image(x + d) |det(I + grad d)|.
 *
 * The output lies on the grid of the reference image, by default the field's, and the image may lie on any other. With
 * the field of MongeAmpereTransportImageFilter, this brings the target onto the source. It keeps the mass that the
 * field covers, also through a mirror, a fold or a tear, and warns of what is lost. NaN holds no mass.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * using Field = itk::Image<itk::Vector<float, 3>, 3>;
 * auto filter = itk::MassPreservingWarpImageFilter<Image, Field>::New();
 * filter->SetInput(itk::ReadImage<Image>("target.nii.gz"));
 * filter->SetDisplacementField(itk::ReadImage<Field>("field.nii.gz"));
 * itk::WriteImage(filter->GetOutput(), "pulled.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>,
          typename TOutputImage =
            Image<std::conditional_t<std::is_same_v<typename TInputImage::PixelType, double>, double, float>,
                  TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MassPreservingWarpImageFilter : public ImageToImageFilter<TInputImage, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MassPreservingWarpImageFilter);

  using Self = MassPreservingWarpImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  using DisplacementFieldType = TDisplacementField;
  static_assert(TDisplacementField::PixelType::Dimension == TDisplacementField::ImageDimension,
                "The field's vectors must have its dimension");
  static_assert(MongeAmpereBridge::HasScalarPixels<TInputImage> && MongeAmpereBridge::HasScalarPixels<TOutputImage>,
                "A warped density needs scalar pixels. Warp each component on its own");

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MassPreservingWarpImageFilter";
  }

  itkSetInputMacro(DisplacementField, DisplacementFieldType);
  itkGetInputMacro(DisplacementField, DisplacementFieldType);

  /** Optional. Only its grid counts. */
  using ReferenceImageBaseType = ImageBase<TInputImage::ImageDimension>;
  itkSetInputMacro(ReferenceImage, ReferenceImageBaseType);
  itkGetInputMacro(ReferenceImage, ReferenceImageBaseType);

  /** The density outside the image. 0 by default. */
  itkSetMacro(OutsideValue, double);
  itkGetConstMacro(OutsideValue, double);

protected:
  MassPreservingWarpImageFilter()
  {
    this->AddRequiredInputName("DisplacementField", 1);
    this->AddOptionalInputName("ReferenceImage", 2);
    MongeAmpereBridge::KeepToAvailableProcessors(*this);
  }

  ~MassPreservingWarpImageFilter() override = default;

  /** The inputs need not share a grid. */
  void
  VerifyInputInformation() const override
  {}

  void
  GenerateOutputInformation() override
  {
    const ReferenceImageBaseType * reference = this->GetReferenceImage();
    this->GetOutput()->CopyInformation(reference != nullptr ? reference : this->GetDisplacementField());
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
      const mongeampere::ImageView image = MongeAmpereBridge::ViewOf(*this->GetInput(), "the image");
      const mongeampere::ImageView field =
        MongeAmpereBridge::ViewOf(*this->GetDisplacementField(), "the displacement field");
      const mongeampere::Execution    execution = MongeAmpereBridge::ExecutionOf(*this);
      const mongeampere::OutputBuffer output = MongeAmpereBridge::Allocate(*this->GetOutput());
      mongeampere::Warper             warper(image,
                                 { { field.name, field.geometry.dimension, field } },
                                 MongeAmpereBridge::GeometryOf(*this->GetOutput()),
                                 { mongeampere::WarpMode::Mass, {}, m_OutsideValue },
                                 execution);
      MongeAmpereBridge::ReportProgress(*this, 0.5);
      warper.Warp(image, output, execution);
      for (const mongeampere::Warning & warning : warper.GetWarnings())
      {
        if (warning.kind == mongeampere::WarningKind::NoOverlap)
        {
          throw mongeampere::InputError(warning.text);
        }
        MongeAmpereBridge::ShowWarning(*this, warning.text);
      }
    });
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "OutsideValue: " << m_OutsideValue << '\n';
  }

private:
  double m_OutsideValue{ 0 };
};
} // namespace itk

#endif
