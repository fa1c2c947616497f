// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereImageRegistrationMethod_hxx
#define itkMongeAmpereImageRegistrationMethod_hxx

namespace itk
{
template <typename TFixedImage, typename TMovingImage>
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::MongeAmpereImageRegistrationMethod()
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
  // A resampler looks at the transform before it updates the method, so the output is never left empty.
  this->ReleaseDataBeforeUpdateFlagOff();
  MongeAmpereBridge::KeepToAvailableProcessors(*this);
}

template <typename TFixedImage, typename TMovingImage>
DataObject::Pointer
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::MakeOutput(DataObjectPointerArraySizeType)
{
  const auto output = DecoratedTransformType::New();
  output->Set(FieldTransformType::New());
  return output.GetPointer();
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::SetResult(const TransformType * transform)
{
  static_cast<DecoratedTransformType *>(this->GetPrimaryOutput())->Set(transform);
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GenerateOutputInformation()
{
  // By an outdated linear transform, a resampler would ask for the wrong part of its image.
  SetResult(FieldTransformType::New());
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
    return MongeAmpereBridge::ViewOf(*static_cast<const TImage *>(this->ProcessObject::GetInput(input)), input.c_str());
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
    field = FieldOf(*initial, images.fixed.geometry);
    images.initialField = ViewOf(*field, "the initial transform");
  }

  mongeampere::Execution execution = ExecutionOf(*this);
  execution.spelling = &SpellAsRegistrationSetter;
  execution.onProgress = [this](const mongeampere::Progress & progress) {
    this->UpdateProgress(static_cast<float>(progress.fraction));
    ThrowIfAborted(*this);
  };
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
  m_Registration.reset();
  m_Images.clear();
  m_Step = {};
  m_Diagnostics = {};
  TranslateErrors(*this, [this] {
    const mongeampere::ImageRegistration found = RunRegistration();
    m_Diagnostics = found.GetDiagnostics();
    for (const mongeampere::Warning & warning : m_Diagnostics.warnings)
    {
      itkWarningMacro(<< warning.text);
    }
    if (!GetConverged() && !m_BestEffort)
    {
      throw ExceptionObject(__FILE__, __LINE__, m_Diagnostics.message, this->GetNameOfClass());
    }
    m_LinearTransform = NewAffineTransform<ImageDimension>(found.GetLinearTransform());
    if (found.IsLinear())
    {
      SetResult(NewAffineTransform<ImageDimension>(found.GetLinearTransform()));
    }
    else
    {
      SetResult(NewFieldTransform<ImageDimension>(
        found.GetFixedGrid(), [&](mongeampere::OutputBuffer output) { found.WriteField(output, ExecutionOf(*this)); }));
    }
    m_Registration = found;
  });
  this->UpdateProgress(1.0F);
}

template <typename TFixedImage, typename TMovingImage>
const mongeampere::ImageRegistration &
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::UpdatedRegistration()
{
  this->Update();
  if (!m_Registration)
  {
    throw ExceptionObject(__FILE__, __LINE__, "The registration has not ended yet.", this->GetNameOfClass());
  }
  return *m_Registration;
}

template <typename TFixedImage, typename TMovingImage>
template <typename TImage>
TImage *
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::Request(const std::string & getter)
{
  using namespace MongeAmpereBridge;
  for (const mongeampere::OutputRow & row : mongeampere::RegistrationOutputs(&UpdatedRegistration()))
  {
    if (row.getter == getter && m_Images.count(getter) == 0)
    {
      const auto image = TImage::New();
      image->CopyInformation(this->GetInput(row.side == mongeampere::Side::First ? "FixedImage" : "MovingImage"));
      TranslateErrors(*this, [&] {
        for (const mongeampere::Warning & warning : row.write(Allocate(*image), ExecutionOf(*this)))
        {
          m_Diagnostics.warnings.push_back(warning);
          itkWarningMacro(<< warning.text);
        }
      });
      m_Images[getter] = image;
    }
  }
  return static_cast<TImage *>(m_Images.at(getter).GetPointer());
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetTransform() -> const TransformType *
{
  UpdatedRegistration();
  return GetOutput()->Get();
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetLinearTransform() -> LinearTransformType *
{
  UpdatedRegistration();
  return m_LinearTransform;
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetDisplacementField() -> DisplacementFieldType *
{
  return Request<DisplacementFieldType>("GetDisplacementField");
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetInverseDisplacementField() -> DisplacementFieldType *
{
  return Request<DisplacementFieldType>("GetInverseDisplacementField");
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetJacobianDeterminant() -> RealImageType *
{
  return Request<RealImageType>("GetJacobianDeterminant");
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetHalfwayImage() -> RealImageType *
{
  return Request<RealImageType>("GetHalfwayImage");
}

template <typename TFixedImage, typename TMovingImage>
auto
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::GetSimilarityMap() -> RealImageType *
{
  return Request<RealImageType>("GetSimilarityMap");
}

template <typename TFixedImage, typename TMovingImage>
void
MongeAmpereImageRegistrationMethod<TFixedImage, TMovingImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  mongeampere::RegistrationImages images;
  while (const auto channel = ViewsOfPair<RealImageType>("Channel" + std::to_string(images.channels.size())))
  {
    images.channels.push_back(*channel);
  }
  images.labels = ViewsOfPair<LabelImageType>("Labels");
  images.landmarks = m_Landmarks;

  mongeampere::ImageRegistrationOptions options = m_Options;
  for (const mongeampere::OptionRow & row : mongeampere::RegistrationRows(images, options))
  {
    if (const std::string value = mongeampere::ValueTextOf(row); !value.empty())
    {
      os << indent << row.setter.substr(3) << ": " << value << '\n';
    }
  }
  os << indent << "BestEffort: " << (m_BestEffort ? "On" : "Off") << '\n';
  os << indent << "Outcome: " << mongeampere::ToString(m_Diagnostics.outcome) << '\n';
  os << indent << "SimilarityAfter: " << GetSimilarityAfter() << '\n';
  os << indent << "MinimumJacobian: " << GetMinimumJacobian() << '\n';
  os << indent << "MaximumJacobian: " << GetMaximumJacobian() << '\n';
  os << indent << "IncompressibleError: " << GetIncompressibleError() << '\n';
}
} // namespace itk

#endif
