// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereRegistrationFilter_hxx
#define itkMongeAmpereRegistrationFilter_hxx

// Programs have come by this class through the filter's header.
#include "itkMongeAmpereRefinement.h"

namespace itk
{
template <typename TInputImage, typename TDisplacementField>
mongeampere::TransportMap
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::ComputeField(
  const mongeampere::TransportImages &  images,
  const mongeampere::TransportOptions & options,
  mongeampere::Diagnostics &            diagnostics)
{
  m_Registration.reset();
  m_Registration = mongeampere::Register(images, { options, m_Model, m_UseTransport }, this->ReportingExecution(1));
  diagnostics = m_Registration->GetDiagnostics();
  m_Registration->WriteField(MongeAmpereBridge::Allocate(*this->GetOutput()), MongeAmpereBridge::ExecutionOf(*this));
  return m_Registration->GetTransport();
}

template <typename TInputImage, typename TDisplacementField>
const mongeampere::Registration &
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::GetRegistration() const
{
  if (!m_Registration)
  {
    throw ExceptionObject(__FILE__, __LINE__, "No registration has run.", this->GetNameOfClass());
  }
  return *m_Registration;
}

template <typename TInputImage, typename TDisplacementField>
auto
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::GetLinearTransform() ->
  typename LinearTransformType::Pointer
{
  this->UpdateLargestPossibleRegion();
  return MongeAmpereBridge::NewAffineTransform<ImageDimension>(GetRegistration().GetLinearTransform());
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::WriteFromMap(
  const std::function<void(mongeampere::OutputBuffer)> & write,
  mongeampere::OutputBuffer                              output)
{
  GetRegistration().WriteFromTransport(write, output, MongeAmpereBridge::ExecutionOf(*this));
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::WriteJacobian(const mongeampere::TransportMap &,
                                                                              mongeampere::OutputBuffer output)
{
  GetRegistration().WriteJacobian(output, MongeAmpereBridge::ExecutionOf(*this));
}

template <typename TInputImage, typename TDisplacementField>
mongeampere::Index
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::WriteInverseField(const mongeampere::TransportMap &,
                                                                                  const mongeampere::Geometry & target,
                                                                                  mongeampere::OutputBuffer     output)
{
  return GetRegistration().WriteInverseField(target, output, MongeAmpereBridge::ExecutionOf(*this));
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereRegistrationFilter<TInputImage, TDisplacementField>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "UseTransport: " << (m_UseTransport ? "On" : "Off") << '\n';
  os << indent << "Model: " << mongeampere::NameOf(m_Model) << '\n';
  os << indent << "Start: " << GetStart() << '\n';
  os << indent << "SimilarityBefore: " << GetSimilarityBefore() << '\n';
  os << indent << "SimilarityAfter: " << GetSimilarityAfter() << '\n';
}
} // namespace itk

#endif
