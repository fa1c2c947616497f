// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereRegistrationFilter_h
#define itkMongeAmpereRegistrationFilter_h

#include "MongeAmpereRegistration.h"
#include "itkMongeAmpereTransformBridge.h"
#include "itkMongeAmpereTransportImageFilter.h"

namespace itk
{
/** \class MongeAmpereRegistrationFilter
 * \brief The registration of MongeAmpereImageRegistrationMethod, as a filter whose output is the field.
 *
 * New code should use that method, which has the later settings too. The inputs and conventions here are those of
 * MongeAmpereTransportImageFilter, but that only voxels inside a mask count.
 *
 * The field, its inverse and Jacobian, the least Jacobian and the transform are those of the whole registration. The
 * potential, the mass change and the other inherited settings and diagnostics belong to the transport.
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MongeAmpereRegistrationFilter
  : public MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereRegistrationFilter);

  using Self = MongeAmpereRegistrationFilter;
  using Superclass = MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;

  using ModelEnum = MongeAmpereEnums::Model;
  using LinearTransformType = AffineTransform<double, ImageDimension>;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereRegistrationFilter";
  }

  /** Whether transport is among the starts. On by default. */
  itkSetMacro(UseTransport, bool);
  itkGetConstMacro(UseTransport, bool);
  itkBooleanMacro(UseTransport);

  /** The stage to stop after. Deformable by default. */
  void
  SetModel(ModelEnum model)
  {
    this->SetOption(m_Model, MongeAmpereBridge::ToCore(model));
  }

  ModelEnum
  GetModel() const
  {
    return MongeAmpereBridge::FromCore<ModelEnum>(m_Model);
  }

  /** Updates the filter, and returns a new transform that holds the rigid or affine part of the field. */
  typename LinearTransformType::Pointer
  GetLinearTransform();

  /** The start that won: header, centroids, transport, shift, rotation or initial_transform. */
  std::string
  GetStart() const
  {
    return this->GetDiagnostics().start;
  }

  /** From near 0 for unrelated images to 1, as the header or the initial transform places them. */
  double
  GetSimilarityBefore() const
  {
    return this->GetDiagnostics().similarityBefore;
  }

  double
  GetSimilarityAfter() const
  {
    return this->GetDiagnostics().similarityAfter;
  }

protected:
  MongeAmpereRegistrationFilter() = default;
  ~MongeAmpereRegistrationFilter() override = default;

  mongeampere::TransportMap
  ComputeField(const mongeampere::TransportImages &  images,
               const mongeampere::TransportOptions & options,
               mongeampere::Diagnostics &            diagnostics) override;

  void
  WriteFromMap(const std::function<void(mongeampere::OutputBuffer)> & write, mongeampere::OutputBuffer output) override;

  void
  WriteJacobian(const mongeampere::TransportMap &, mongeampere::OutputBuffer output) override;

  mongeampere::Index
  WriteInverseField(const mongeampere::TransportMap &,
                    const mongeampere::Geometry & target,
                    mongeampere::OutputBuffer     output) override;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  const mongeampere::Registration &
  GetRegistration() const;

  bool                                     m_UseTransport{ true };
  mongeampere::RegistrationModel           m_Model{ mongeampere::RegistrationModel::Deformable };
  std::optional<mongeampere::Registration> m_Registration;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMongeAmpereRegistrationFilter.hxx"
#endif

#endif
