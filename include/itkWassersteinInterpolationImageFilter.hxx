// SPDX-License-Identifier: Apache-2.0
#ifndef itkWassersteinInterpolationImageFilter_hxx
#define itkWassersteinInterpolationImageFilter_hxx

namespace itk
{
template <typename TInputImage, typename TOutputImage>
WassersteinInterpolationImageFilter<TInputImage, TOutputImage>::WassersteinInterpolationImageFilter()
{
  this->SetPrimaryInputName("SourceImage");
  this->AddRequiredInputName("TargetImage", 1);
  this->AddOptionalInputName("SourceMask");
  this->AddOptionalInputName("TargetMask");
  this->AddOptionalInputName("InitialTransform");
}

template <typename TInputImage, typename TOutputImage>
void
WassersteinInterpolationImageFilter<TInputImage, TOutputImage>::SetTime(double time)
{
  const bool unchanged = this->GetMTime() == m_LastHarmlessChange;
  this->SetOption(m_Time, time);
  if (unchanged)
  {
    m_LastHarmlessChange = this->GetMTime();
  }
}

template <typename TInputImage, typename TOutputImage>
bool
WassersteinInterpolationImageFilter<TInputImage, TOutputImage>::GeodesicHolds()
{
  const auto inputs = this->GetInputs();
  return m_Geodesic && this->GetMTime() == m_LastHarmlessChange &&
         std::all_of(inputs.begin(), inputs.end(), [this](const DataObject::Pointer & input) {
           return !input || std::max(input->GetMTime(), input->GetUpdateMTime()) < m_Solved.GetMTime();
         });
}

template <typename TInputImage, typename TOutputImage>
void
WassersteinInterpolationImageFilter<TInputImage, TOutputImage>::Solve(mongeampere::Diagnostics & diagnostics)
{
  mongeampere::ValidateTimes({ m_Time }, this->QuietExecution().spelling);
  if (!GeodesicHolds())
  {
    m_Geodesic.reset();
    m_LastHarmlessChange = this->GetMTime();
    m_Solved.Modified();
    m_Geodesic = mongeampere::SolveGeodesic(MongeAmpereBridge::ImagesOf(*this),
                                            MongeAmpereBridge::WithInitialTransform(*this, this->GetOptions()),
                                            this->ReportingExecution(1));
  }
  diagnostics = m_Geodesic->GetDiagnostics();
  if (this->GetConverged() || this->GetBestEffort())
  {
    m_Geodesic->WriteFrame(m_Time, MongeAmpereBridge::Allocate(*this->GetOutput()), this->QuietExecution());
  }
}

template <typename TInputImage, typename TOutputImage>
void
WassersteinInterpolationImageFilter<TInputImage, TOutputImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Time: " << m_Time << '\n';
}
} // namespace itk

#endif
