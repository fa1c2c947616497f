// SPDX-License-Identifier: Apache-2.0
#ifndef itkPatchLabelFusionImageFilter_h
#define itkPatchLabelFusionImageFilter_h

#include "itkImageToImageFilter.h"
#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class PatchLabelFusionImageFilter
 * \brief Labels a scan from atlases that have been registered to it.
 *
 * Each voxel of an atlas votes where it lands and on the neighbours there, with more weight the more alike the two
 * scans are around it. The output, on the input's grid, has the label with the most votes.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * using Labels = itk::Image<short, 3>;
 * using Field = itk::Image<itk::Vector<float, 3>, 3>;
 * auto filter = itk::PatchLabelFusionImageFilter<Image, Labels>::New();
 * filter->SetInput(itk::ReadImage<Image>("fixed.nii.gz"));
 * filter->AddAtlas(itk::ReadImage<Image>("moving.nii.gz"), // Once for each atlas.
 *                  itk::ReadImage<Labels>("moving_labels.nii.gz"),
 *                  itk::ReadImage<Field>("motion.nii.gz"));
 * itk::WriteImage(filter->GetOutput(), "fused.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage, typename TLabelImage = Image<short, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT PatchLabelFusionImageFilter : public ImageToImageFilter<TInputImage, TLabelImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(PatchLabelFusionImageFilter);

  using Self = PatchLabelFusionImageFilter;
  using Superclass = ImageToImageFilter<TInputImage, TLabelImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;
  static_assert(MongeAmpereBridge::HasScalarPixels<TInputImage> && MongeAmpereBridge::HasScalarPixels<TLabelImage>,
                "Scans and labels need scalar pixels");

  using InputImageType = TInputImage;
  using LabelImageType = TLabelImage;
  using DisplacementFieldType = Image<Vector<float, ImageDimension>, ImageDimension>;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "PatchLabelFusionImageFilter";
  }

  /** The field is that of registering the atlas's image, as the moving one, to the input. */
  void
  AddAtlas(const InputImageType * image, const LabelImageType * labels, const DisplacementFieldType * field)
  {
    if (image == nullptr || labels == nullptr || field == nullptr)
    {
      throw ExceptionObject(__FILE__, __LINE__, "An atlas needs its image, labels and field.", this->GetNameOfClass());
    }
    // Number 0 is the input's, even while that is not set.
    const auto first = std::max<ProcessObject::DataObjectPointerArraySizeType>(this->GetNumberOfIndexedInputs(), 1);
    this->SetNthInput(first, const_cast<InputImageType *>(image));
    this->SetNthInput(first + 1, const_cast<LabelImageType *>(labels));
    this->SetNthInput(first + 2, const_cast<DisplacementFieldType *>(field));
  }

  void
  ClearAtlases()
  {
    this->SetNumberOfIndexedInputs(1);
  }

  /** Clamps all the scans to [lower, upper]. */
  void
  SetWindow(double lower, double upper)
  {
    MongeAmpereBridge::SetOption(*this, m_Window, mongeampere::Window{ lower, upper });
  }

  void
  ClearWindow()
  {
    MongeAmpereBridge::SetOption(*this, m_Window, std::nullopt);
  }

protected:
  PatchLabelFusionImageFilter() { MongeAmpereBridge::KeepToAvailableProcessors(*this); }

  ~PatchLabelFusionImageFilter() override = default;

  /** The inputs need not share a grid. */
  void
  VerifyInputInformation() const override
  {}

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
    using namespace MongeAmpereBridge;
    Generate(*this, [this] {
      const auto                                         inputs = this->GetIndexedInputs();
      std::vector<std::array<mongeampere::ImageView, 3>> atlases;
      for (std::size_t first = 1; first + 2 < inputs.size(); first += 3)
      {
        const std::string of = " of atlas " + std::to_string(atlases.size());
        atlases.push_back({ ViewOf(static_cast<const InputImageType &>(*inputs[first]), "the image" + of),
                            ViewOf(static_cast<const LabelImageType &>(*inputs[first + 1]), "the label image" + of),
                            ViewOf(static_cast<const DisplacementFieldType &>(*inputs[first + 2]), "the field" + of) });
      }
      FuseLabels(*this, ViewOf(*this->GetInput(), "the image"), atlases, m_Window, Allocate(*this->GetOutput()));
    });
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    if (m_Window)
    {
      os << indent << "Window: " << m_Window->lower << ' ' << m_Window->upper << '\n';
    }
  }

private:
  std::optional<mongeampere::Window> m_Window;
};
} // namespace itk

#endif
