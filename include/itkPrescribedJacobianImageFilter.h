// SPDX-License-Identifier: Apache-2.0
#ifndef itkPrescribedJacobianImageFilter_h
#define itkPrescribedJacobianImageFilter_h

#include "MongeAmpereVolume.h"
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

  /** The field that warps a scan into its changed self. Updates the filter, and returns a new image. */
  typename DisplacementFieldType::Pointer
  GetInverseDisplacementField()
  {
    const mongeampere::PrescribedField & field = UpdatedField();
    const auto                           inverse = DisplacementFieldType::New();
    inverse->CopyInformation(this->GetOutput());
    const mongeampere::Index failures =
      field.WriteInverseField(MongeAmpereBridge::Allocate(*inverse), this->QuietExecution());
    for (const mongeampere::Warning & warning : mongeampere::WarningsOfInverse(failures))
    {
      this->AddWarning(warning.text, warning.kind);
    }
    return inverse;
  }

  /** The Jacobian that was reached. Updates the filter, and returns a new image. */
  typename RealImageType::Pointer
  GetJacobianDeterminant()
  {
    const mongeampere::PrescribedField & field = UpdatedField();
    const auto                           jacobian = RealImageType::New();
    jacobian->CopyInformation(this->GetOutput());
    field.WriteJacobian(MongeAmpereBridge::Allocate(*jacobian), this->QuietExecution());
    return jacobian;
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
  }

  ~PrescribedJacobianImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    using namespace MongeAmpereBridge;
    m_Field.reset();
    const mongeampere::PrescribedField field =
      mongeampere::PrescribeJacobian({ ViewOf(*this->GetInput(), "the Jacobian"),
                                       OptionalViewOf(GetFreeMask(), "the free mask"),
                                       OptionalViewOf(GetNearField(), "the near field") },
                                     this->ReportingExecution(1));
    diagnostics = field.GetDiagnostics();
    field.WriteField(Allocate(*this->GetOutput()), this->QuietExecution());
    m_Field = field;
  }

  void
  PrintSelf(std::ostream & os, Indent indent) const override
  {
    Superclass::PrintSelf(os, indent);
    os << indent << "MinimumJacobian: " << GetMinimumJacobian() << '\n';
  }

private:
  const mongeampere::PrescribedField &
  UpdatedField()
  {
    this->UpdateLargestPossibleRegion();
    if (!m_Field)
    {
      throw ExceptionObject(__FILE__, __LINE__, "The solve has not ended yet.", this->GetNameOfClass());
    }
    return *m_Field;
  }

  std::optional<mongeampere::PrescribedField> m_Field;
};
} // namespace itk

#endif
