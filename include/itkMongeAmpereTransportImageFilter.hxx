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
  if (DataObject * inverse = this->ProcessObject::GetOutput("InverseDisplacementField"))
  {
    inverse->CopyInformation(this->GetTargetImage());
  }
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::Solve(mongeampere::Diagnostics & diagnostics)
{
  m_Map.reset();
  const mongeampere::TransportMap map =
    this->ComputeField(MongeAmpereBridge::ImagesOf(*this),
                       MongeAmpereBridge::WithInitialTransform(*this, this->GetOptions()),
                       diagnostics);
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
mongeampere::TransportMap
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::ComputeField(
  const mongeampere::TransportImages &  images,
  const mongeampere::TransportOptions & options,
  mongeampere::Diagnostics &            diagnostics)
{
  mongeampere::TransportMap map = mongeampere::SolveTransport(images, options, this->ReportingExecution(1));
  diagnostics = map.GetDiagnostics();
  map.WriteField(MongeAmpereBridge::Allocate(*this->GetOutput()), MongeAmpereBridge::ExecutionOf(*this));
  return map;
}

template <typename TInputImage, typename TDisplacementField>
void
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::WriteJacobian(const mongeampere::TransportMap & map,
                                                                                mongeampere::OutputBuffer output)
{
  map.WriteJacobian(output, MongeAmpereBridge::ExecutionOf(*this));
}

template <typename TInputImage, typename TDisplacementField>
mongeampere::Index
MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>::WriteInverseField(
  const mongeampere::TransportMap & map,
  const mongeampere::Geometry &,
  mongeampere::OutputBuffer output)
{
  return map.WriteInverseField(output, MongeAmpereBridge::ExecutionOf(*this));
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
  if (name == "JacobianDeterminant" || name == "MassChange")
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
    this->WriteFromMap([&](auto output) { m_Map->WritePotential(output, execution); }, Allocate(*GetPotential()));
  }
  else if (name == "MassChange")
  {
    this->WriteFromMap([&](auto output) { m_Map->WriteMassChange(output, execution); }, Allocate(*GetMassChange()));
  }
  else if (name == "JacobianDeterminant")
  {
    this->WriteJacobian(*m_Map, Allocate(*GetJacobianDeterminant()));
  }
  else if (name == "InverseDisplacementField")
  {
    DisplacementFieldType & inverse = *GetInverseDisplacementField();
    if (const mongeampere::Index failures =
          this->WriteInverseField(*m_Map, MongeAmpereBridge::GeometryOf(inverse), Allocate(inverse)))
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
