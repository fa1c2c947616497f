// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereImageRegistrationMethod_hxx
#define itkMongeAmpereImageRegistrationMethod_hxx

namespace itk
{
template <typename TFixedImage, typename TMovingImage>
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::MongeAmpereImageRegistrationMethod()
  : m_OnRequest(*this, [this](const mongeampere::Warning & warning) { m_Diagnostics.warnings.push_back(warning); })
{
  this->SetPrimaryInputName("FixedImage");
  this->AddRequiredInputName("FixedImage");
  this->AddRequiredInputName("MovingImage", 1);
  this->AddOptionalInputName("FixedMask");
  this->AddOptionalInputName("MovingMask");
  this->AddOptionalInputName("IncompressibleMask");
  this->AddOptionalInputName("InitialTransform");
  this->SetNumberOfRequiredOutputs(1);
  this->SetNthOutput(0, Self::MakeOutput(0));
  this->SetOutput("DisplacementField", m_OnRequest.Declare<DisplacementFieldType>("DisplacementField", 0));
  this->SetOutput("InverseDisplacementField",
                  m_OnRequest.Declare<DisplacementFieldType>("InverseDisplacementField", 1));
  this->SetOutput("HalfwayField", m_OnRequest.Declare<DisplacementFieldType>("HalfwayField", 0));
  for (const char * name : { "JacobianDeterminant", "HalfwayImage", "SimilarityMap" })
  {
    this->SetOutput(name, m_OnRequest.Declare<RealImageType>(name, 0));
  }
  // Images that were grafted onto the outputs are written in place.
  this->ReleaseDataBeforeUpdateFlagOff();
  MongeAmpereBridge::KeepToAvailableProcessors(*this);
}

template <typename TFixedImage, typename TMovingImage>
DataObject::Pointer
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::MakeOutput(DataObjectPointerArraySizeType)
{
  return MongeAmpereBridge::TransformOutput<ImageDimension>::New().GetPointer();
}

template <typename TFixedImage, typename TMovingImage>
DataObject::Pointer
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::MakeOutput(const DataObjectIdentifierType & name)
{
  const DataObject::Pointer image = m_OnRequest.Replace(name);
  return image ? image : Superclass::MakeOutput(name);
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::DropResult()
{
  GetOutput()->Initialize();
  m_LinearTransform = nullptr;
  m_OnRequest.DropResult();
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GenerateOutputInformation()
{
  m_OnRequest.SetGrids();
  // By an outdated linear transform, a resampler would ask for the wrong part of its image.
  if (MongeAmpereBridge::IsOutdated(*GetOutput()))
  {
    DropResult();
  }
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::UpdateOutputData(DataObject * output)
{
  Superclass::UpdateOutputData(output);
  m_OnRequest.Request(output != nullptr ? output->GetSourceOutputName() : "");
}

template <typename TFixedImage, typename TMovingImage>
template <typename TImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::SetPair(const std::string & name,
                                                                       const TImage *      fixed,
                                                                       const TImage *      moving)
{
  if ((fixed == nullptr) != (moving == nullptr))
  {
    throw ExceptionObject(__FILE__, __LINE__, name + " needs an image for each side.", this->GetNameOfClass());
  }
  this->ProcessObject::SetInput(NamesOfPair(name)[0], const_cast<TImage *>(fixed));
  this->ProcessObject::SetInput(NamesOfPair(name)[1], const_cast<TImage *>(moving));
}

template <typename TFixedImage, typename TMovingImage>
template <typename TImage>
std::optional<std::array<mongeampere::ImageView, 2>>
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::ViewsOfPair(const std::string & name) const
{
  const auto viewOf = [this](const std::string & input) {
    return MongeAmpereBridge::ViewOf(*static_cast<const TImage *>(this->ProcessObject::GetInput(input)), input);
  };
  const std::array<std::string, 2> names = NamesOfPair(name);
  if (this->ProcessObject::GetInput(names[0]) == nullptr)
  {
    return std::nullopt;
  }
  return std::array{ viewOf(names[0]), viewOf(names[1]) };
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::AddChannel(const RealImageType * fixed,
                                                                          const RealImageType * moving)
{
  SetPair("Channel" + std::to_string(m_Channels), fixed, moving);
  m_Channels += fixed != nullptr ? 1 : 0;
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::ClearChannels()
{
  while (m_Channels > 0)
  {
    SetPair<RealImageType>("Channel" + std::to_string(--m_Channels), nullptr, nullptr);
  }
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::SetLabels(const LabelImageType * fixed,
                                                                         const LabelImageType * moving)
{
  SetPair("Labels", fixed, moving);
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::AddLandmark(const PointType & fixed,
                                                                           const PointType & moving)
{
  auto & sides = m_Landmarks ? *m_Landmarks : m_Landmarks.emplace();
  std::copy(fixed.Begin(), fixed.End(), sides[0].emplace_back().begin());
  std::copy(moving.Begin(), moving.End(), sides[1].emplace_back().begin());
  this->Modified();
}

template <typename TFixedImage, typename TMovingImage>
mongeampere::ImageRegistration
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::RunRegistration()
{
  using namespace MongeAmpereBridge;
  mongeampere::RegistrationImages images{ ViewOf(*GetFixedImage(), "the fixed image"),
                                          ViewOf(*GetMovingImage(), "the moving image"),
                                          OptionalViewOf(GetFixedMask(), "the fixed mask"),
                                          OptionalViewOf(GetMovingMask(), "the moving mask"),
                                          std::nullopt,
                                          OptionalViewOf(GetIncompressibleMask(), "the incompressible mask") };
  while (const auto channel = ViewsOfPair<RealImageType>("Channel" + std::to_string(images.channels.size())))
  {
    images.channels.push_back(*channel);
  }
  images.labels = ViewsOfPair<LabelImageType>("Labels");
  images.landmarks = m_Landmarks;

  mongeampere::ImageRegistrationOptions                            options = m_Options;
  typename FieldTransformType::DisplacementFieldType::ConstPointer field;
  if (const TransformType * initial = GetInitialTransform(); initial != nullptr && initial->IsLinear())
  {
    options.initialTransform = AffineMapOf(*initial);
  }
  else if (initial != nullptr)
  {
    field = FieldOf(*initial, *GetFixedImage());
    images.initialField = ViewOf(*field, "the initial transform");
  }

  const mongeampere::Execution execution = ReportingExecutionOf(*this);
  return mongeampere::RegisterImages(images, options, execution, [this](const mongeampere::RegistrationStep & step) {
    m_Step = step;
    step.iteration == 0 ? this->InvokeEvent(MultiResolutionIterationEvent()) : this->InvokeEvent(IterationEvent());
    ThrowIfAborted(*this);
  });
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GenerateData()
{
  using namespace MongeAmpereBridge;
  DropResult();
  m_Step = {};
  m_Diagnostics = {};
  Generate(*this, [this] {
    const mongeampere::ImageRegistration found = RunRegistration();
    m_Diagnostics = found.GetDiagnostics();
    for (const mongeampere::Warning & warning : m_Diagnostics.warnings)
    {
      ShowWarning(*this, warning.text);
    }
    if (!GetConverged() && !m_BestEffort)
    {
      throw mongeampere::InputError(m_Diagnostics.message);
    }
    m_LinearTransform = NewAffineTransform<ImageDimension>(found.GetLinearTransform());
    if (found.IsLinear())
    {
      GetOutput()->Set(NewAffineTransform<ImageDimension>(found.GetLinearTransform()));
    }
    else
    {
      const auto field = NewTransformField<ImageDimension>(*GetFixedImage());
      found.WriteField(Allocate(*field), ExecutionOf(*this));
      const auto transform = FieldTransformType::New();
      transform->SetDisplacementField(field);
      GetOutput()->Set(transform);
    }
    m_OnRequest.Hold(found);
    m_OnRequest.WriteRequested();
  });
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  MongeAmpereBridge::PrintOptions(os, indent, m_Options);
  os << indent << "BestEffort: " << (m_BestEffort ? "On" : "Off") << '\n';
  os << indent << "Outcome: " << mongeampere::ToString(m_Diagnostics.outcome) << '\n';
  os << indent << "SimilarityAfter: " << GetSimilarityAfter() << '\n';
  os << indent << "MinimumJacobian: " << GetMinimumJacobian() << '\n';
  os << indent << "MaximumJacobian: " << GetMaximumJacobian() << '\n';
  os << indent << "IncompressibleError: " << GetIncompressibleError() << '\n';
}
} // namespace itk

#endif
