// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereTransportImageFilter_hxx
#define itkMongeAmpereTransportImageFilter_hxx

namespace itk
{
template <typename TInputImage, typename TDisplacementField>
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::MongeAmpereTransportImageFilter()
{
  this->SetPrimaryInputName("SourceImage");
  this->AddRequiredInputName("TargetImage", 1);
  this->AddOptionalInputName("SourceMask");
  this->AddOptionalInputName("TargetMask");
  this->AddOptionalInputName("InitialTransform");
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::GenerateOutputInformation()
{
  Superclass::GenerateOutputInformation();
  for (const char * name : { "InverseDisplacementField", "TargetGradient" })
  {
    if (DataObject * output = this->ProcessObject::GetOutput(name))
    {
      output->CopyInformation(this->GetTargetImage());
    }
  }
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::Solve(mongeampere::Diagnostics & diagnostics)
{
  m_Map.reset();
  const mongeampere::TransportMap map =
    mongeampere::SolveTransport(MongeAmpereBridge::ImagesOf(*this),
                                MongeAmpereBridge::WithInitialTransform(*this, this->GetOptions()),
                                this->ReportingExecution(1));
  diagnostics = map.GetDiagnostics();
  map.WriteField(MongeAmpereBridge::Allocate(*this->GetOutput()), MongeAmpereBridge::ExecutionOf(*this));
  if (!this->GetConverged() && !this->GetBestEffort())
  {
    return;
  }
  m_Map = map;
  for (const std::string & name : this->GetOutputNames())
  {
    WriteOutput(name);
  }
}

template <typename TInputImage, typename TDisplacementField>
DataObject::Pointer
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::MakeOutput(
  const ProcessObject::DataObjectIdentifierType & name)
{
  if (name == "Potential")
  {
    return PotentialImageType::New().GetPointer();
  }
  if (name == "JacobianDeterminant" || name == "MassChange" || name == "SourceGradient" || name == "TargetGradient")
  {
    return RealImageType::New().GetPointer();
  }
  return DisplacementFieldType::New().GetPointer();
}

template <typename TInputImage, typename TDisplacementField>
template <typename TImage>
TImage *
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::Request(const std::string & name)
{
  if (this->ProcessObject::GetOutput(name) == nullptr)
  {
    const DataObject * field = this->GetOutput();
    const bool         solved = m_Map && !field->GetDataReleased() && field->GetUpdateMTime() > this->GetMTime();
    this->SetOutput(name, this->MakeOutput(name));
    if (solved)
    {
      // Adding an output marks the filter as modified. The solution still holds, unless an input has changed since.
      const bool current = this->InputsAreOlderThan(field->GetUpdateMTime());
      this->UpdateOutputInformation();
      if (current)
      {
        MongeAmpereBridge::TranslateErrors(*this, [&] { WriteOutput(name); });
        for (const auto & output : this->GetOutputs())
        {
          output->DataHasBeenGenerated();
        }
      }
    }
  }
  return static_cast<TImage *>(this->ProcessObject::GetOutput(name));
}

template <typename TInputImage, typename TDisplacementField>
bool
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::InputsAreOlderThan(ModifiedTimeType time)
{
  const auto inputs = this->GetInputs();
  return std::all_of(inputs.begin(), inputs.end(), [time](const DataObject::Pointer & input) {
    if (input)
    {
      input->UpdateOutputInformation();
    }
    return !input || std::max(input->GetMTime(), input->GetPipelineMTime()) < time;
  });
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::WriteOutput(const std::string & name)
{
  using MongeAmpereBridge::Allocate;
  const mongeampere::Execution execution = MongeAmpereBridge::ExecutionOf(*this);
  if (name == "Potential")
  {
    m_Map->WritePotential(Allocate(*GetPotential()), execution);
  }
  else if (name == "MassChange")
  {
    m_Map->WriteMassChange(Allocate(*GetMassChange()), execution);
  }
  else if (name == "JacobianDeterminant")
  {
    m_Map->WriteJacobian(Allocate(*GetJacobianDeterminant()), execution);
  }
  else if (name == "SourceGradient")
  {
    m_Map->WriteGradient(mongeampere::Side::First, Allocate(*GetSourceGradient()), execution);
  }
  else if (name == "TargetGradient")
  {
    m_Map->WriteGradient(mongeampere::Side::Second, Allocate(*GetTargetGradient()), execution);
  }
  else if (name == "InverseDisplacementField")
  {
    if (const mongeampere::Index failures =
          m_Map->WriteInverseField(Allocate(*GetInverseDisplacementField()), execution))
    {
      this->AddWarning("The inverse field is inexact at " + std::to_string(failures) +
                         " voxels, where the field all but folds.",
                       mongeampere::WarningKind::InexactInverse);
    }
  }
}

template <typename TInputImage, typename TDisplacementField>
auto
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::GetTransform() -> typename TransformType::Pointer
{
  this->UpdateLargestPossibleRegion();
  const DisplacementFieldType & field = *this->GetOutput();
  const auto                    copy =
    MongeAmpereBridge::NewImage<typename TransformType::DisplacementFieldType>(MongeAmpereBridge::GeometryOf(field));
  std::copy_n(field.GetBufferPointer(), field.GetBufferedRegion().GetNumberOfPixels(), copy->GetBufferPointer());
  auto transform = TransformType::New();
  transform->SetDisplacementField(copy);
  return transform;
}
} // namespace itk

#endif
