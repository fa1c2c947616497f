// SPDX-License-Identifier: Apache-2.0
#ifndef itkPrescribedJacobianImageFilter_h
#define itkPrescribedJacobianImageFilter_h

#include "itkMongeAmpereSolverImageFilter.h"

namespace itk
{
/** \class PrescribedJacobianImageFilter
 * \brief Makes a displacement field with a given Jacobian, to simulate atrophy or growth, or to mend a field.
 *
 * The input is the factor by which each voxel's volume is to change. The output, on its grid, takes the point x of the
 * present anatomy to the point x + d(x) of the changed one. It has no fold, and stays as near as it can to the near
 * field, or to no motion. The box keeps its volume, so without a free mask the factors must have that field's mean
 * Jacobian.
 *
 * The cycles count the transports, and the residual is the mean of |log(J / prescribed)| where J is not free.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * auto filter = itk::PrescribedJacobianImageFilter<Image>::New();
 * filter->SetInput(itk::ReadImage<Image>("factors.nii.gz"));
 * filter->SetFreeMask(itk::ReadImage<itk::Image<unsigned char, 3>>("free.nii.gz"));
 * itk::WriteImage(filter->GetOutput(), "atrophy.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT PrescribedJacobianImageFilter
  : public MongeAmpereSolverImageFilter<TInputImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(PrescribedJacobianImageFilter);

  using Self = PrescribedJacobianImageFilter;
  using Superclass = MongeAmpereSolverImageFilter<TInputImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;
  using InputImageType = TInputImage;
  using DisplacementFieldType = TDisplacementField;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using RealImageType = Image<typename TDisplacementField::PixelType::ValueType, ImageDimension>;
  static_assert(TDisplacementField::PixelType::Dimension == ImageDimension &&
                  std::is_floating_point_v<typename RealImageType::PixelType>,
                "The field needs a vector of float or double for each voxel, of the image's dimension");

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "PrescribedJacobianImageFilter";
  }

  /** Where this is not 0, the Jacobian is whatever keeps the box's volume. It may lie on a grid of its own. */
  itkSetInputMacro(FreeMask, MaskImageType);
  itkGetInputMacro(FreeMask, MaskImageType);

  /** The field to stay near, on any grid. */
  itkSetInputMacro(NearField, DisplacementFieldType);
  itkGetInputMacro(NearField, DisplacementFieldType);

  /** The output. */
  DisplacementFieldType *
  GetDisplacementField()
  {
    return this->GetOutput();
  }

  /** The field that warps a scan into its changed self. It costs nothing until this is first called. */
  DisplacementFieldType *
  GetInverseDisplacementField()
  {
    return this->template Request<DisplacementFieldType>("InverseDisplacementField");
  }

  /** The Jacobian that was reached; likewise. */
  RealImageType *
  GetJacobianDeterminant()
  {
    return this->template Request<RealImageType>("JacobianDeterminant");
  }

  double
  GetMinimumJacobian() const
  {
    return this->GetDiagnostics().minimumJacobian;
  }

protected:
  PrescribedJacobianImageFilter()
  {
    this->AddOptionalInputName("FreeMask");
    this->AddOptionalInputName("NearField");
    this->template Declare<DisplacementFieldType>("InverseDisplacementField");
    this->template Declare<RealImageType>("JacobianDeterminant");
  }

  ~PrescribedJacobianImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    using namespace MongeAmpereBridge;
    const mongeampere::PrescribedField field =
      mongeampere::PrescribeJacobian({ ViewOf(*this->GetInput(), "the Jacobian"),
                                       OptionalViewOf(GetFreeMask(), "the free mask"),
                                       OptionalViewOf(GetNearField(), "the near field") },
                                     this->ReportingExecution());
    diagnostics = field.GetDiagnostics();
    field.WriteField(Allocate(*this->GetOutput()), this->QuietExecution());
    this->Hold(field);
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "MinimumJacobian: " << GetMinimumJacobian() << '\n';
  }
};
} // namespace itk

#endif
