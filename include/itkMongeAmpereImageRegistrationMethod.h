// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereImageRegistrationMethod_h
#define itkMongeAmpereImageRegistrationMethod_h

#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class MongeAmpereImageRegistrationMethod
 * \brief Registers two images of the same anatomy, which may differ in pose and contrast.
 *
 * The output is a transform from fixed points to moving points, which resamples the moving image onto the fixed. It is
 * an AffineTransform for a linear result, and otherwise a DisplacementFieldTransform that includes the linear part. The
 * images may differ in pixel type, lie on different grids and overlap in part.
 *
 * -# Starts compete on a coarse grid, unless Align, Linear or an initial transform says where to begin.
 * -# A rigid and an affine map are fitted by local correlation.
 * -# A deformation without folds is composed from small steps, from coarse to fine.
 * -# If the images were not brought into correspondence, Update() throws, unless BestEffort is on.
 *
 * The field, its inverse and the other images are outputs too. They cost nothing until their getter is first called,
 * which may be before or after Update(). As everywhere in ITK, no getter updates the method.
 *
 * A MultiResolutionIterationEvent begins each level, and an IterationEvent follows each iteration. As everywhere in
 * ITK, an observer of the second hears the first too; GetCurrentIteration() is 0 then.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * auto fixed = itk::ReadImage<Image>("fixed.nii.gz");
 * auto moving = itk::ReadImage<Image>("moving.nii.gz");
 * auto method = itk::MongeAmpereImageRegistrationMethod<Image>::New();
 * method->SetFixedImage(fixed);
 * method->SetMovingImage(moving);
 * method->SetModel(itk::MongeAmpereEnums::Model::Rigid); // Leave this out to deform.
 * method->Update();
 * itk::WriteImage(method->GetDisplacementField(), "motion.nii.gz");
 *
 * auto resampler = itk::ResampleImageFilter<Image, Image>::New();
 * resampler->SetInput(moving);
 * resampler->SetTransform(method->GetTransform());
 * resampler->SetOutputParametersFromImage(fixed);
 * itk::WriteImage(resampler->GetOutput(), "warped.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TFixedImage, typename TMovingImage = TFixedImage>
class ITK_TEMPLATE_EXPORT MongeAmpereImageRegistrationMethod : public ProcessObject
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereImageRegistrationMethod);

  using Self = MongeAmpereImageRegistrationMethod;
  using Superclass = ProcessObject;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TFixedImage::ImageDimension;
  static_assert(TMovingImage::ImageDimension == ImageDimension, "The two images must have one dimension");
  static_assert(MongeAmpereBridge::HasScalarPixels<TFixedImage> && MongeAmpereBridge::HasScalarPixels<TMovingImage>,
                "Registration needs scalar pixels. Convert colours to luminance, or extract one component");

  using FixedImageType = TFixedImage;
  using MovingImageType = TMovingImage;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using LabelImageType = Image<short, ImageDimension>;
  using PointType = Point<double, ImageDimension>;
  using RealImageType = Image<float, ImageDimension>;
  using DisplacementFieldType = Image<Vector<float, ImageDimension>, ImageDimension>;
  using TransformType = Transform<double, ImageDimension, ImageDimension>;
  using LinearTransformType = AffineTransform<double, ImageDimension>;
  using FieldTransformType = DisplacementFieldTransform<double, ImageDimension>;
  using DecoratedTransformType = DataObjectDecorator<TransformType>;

  using AlignEnum = MongeAmpereEnums::Align;
  using AlongEnum = MongeAmpereEnums::Along;
  using ContrastEnum = MongeAmpereEnums::Contrast;
  using LinearEnum = MongeAmpereEnums::Linear;
  using ModelEnum = MongeAmpereEnums::Model;
  using OutcomeEnum = MongeAmpereEnums::Outcome;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereImageRegistrationMethod";
  }

  itkSetInputMacro(FixedImage, FixedImageType);
  itkGetInputMacro(FixedImage, FixedImageType);
  itkSetInputMacro(MovingImage, MovingImageType);
  itkGetInputMacro(MovingImage, MovingImageType);

  /** Only voxels where a mask is not 0 count. Either may come alone, and lie on a grid of its own. */
  itkSetInputMacro(FixedMask, MaskImageType);
  itkGetInputMacro(FixedMask, MaskImageType);
  itkSetInputMacro(MovingMask, MaskImageType);
  itkGetInputMacro(MovingMask, MaskImageType);

  /** The Jacobian is 1 where this mask of the fixed image is not 0. */
  itkSetInputMacro(IncompressibleMask, MaskImageType);
  itkGetInputMacro(IncompressibleMask, MaskImageType);

  /** A further pair of images that is to match. Each may lie on a grid of its own. */
  void
  AddChannel(const RealImageType * fixed, const RealImageType * moving);

  void
  ClearChannels();

  /** Equal labels are to meet. Null takes them away. */
  void
  SetLabels(const LabelImageType * fixed, const LabelImageType * moving);

  /** Two physical points that are to meet. */
  void
  AddLandmark(const PointType & fixed, const PointType & moving);

  void
  ClearLandmarks()
  {
    MongeAmpereBridge::SetOption(*this, m_Landmarks, std::nullopt);
  }

  /** Any transform from fixed points to moving points. The result includes it. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, TransformType);

  /** The stage to stop after. Deformable by default. */
  void
  SetModel(ModelEnum model)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.model, model);
  }

  ModelEnum
  GetModel() const
  {
    return MongeAmpereBridge::FromCore<ModelEnum>(m_Options.model);
  }

  /** The stage before the deformable one. */
  void
  SetLinear(LinearEnum linear)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.linear, linear);
  }

  LinearEnum
  GetLinear() const
  {
    return MongeAmpereBridge::FromCore<LinearEnum>(m_Options.linear);
  }

  void
  SetContrast(ContrastEnum contrast)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.contrast, contrast);
  }

  ContrastEnum
  GetContrast() const
  {
    return MongeAmpereBridge::FromCore<ContrastEnum>(m_Options.contrast);
  }

  /** More gives a smoother field, and less a closer match. 1 by default. */
  void
  SetStiffness(double stiffness)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.stiffness, stiffness);
  }

  double
  GetStiffness() const
  {
    return m_Options.stiffness;
  }

  /** Both images move to a halfway space, so that swapping them gives the inverse. Off by default. */
  void
  SetSymmetric(bool on)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.symmetric, on);
  }

  bool
  GetSymmetric() const
  {
    return m_Options.symmetric;
  }
  itkBooleanMacro(Symmetric);

  /** Insists that this is one person scanned twice, and measures the change symmetrically. Off by default. */
  void
  SetLongitudinal(bool on)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.longitudinal, on);
  }

  bool
  GetLongitudinal() const
  {
    return m_Options.longitudinal;
  }
  itkBooleanMacro(Longitudinal);

  /** Intensity thins as tissue swells, as in gated PET. Off by default. */
  void
  SetConserveMass(bool on)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.conserveMass, on);
  }

  bool
  GetConserveMass() const
  {
    return m_Options.conserveMass;
  }
  itkBooleanMacro(ConserveMass);

  /** Holds the Jacobian of the whole field within [lower, upper]. */
  void
  SetJacobianRange(double lower, double upper)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.jacobianRange, mongeampere::Window{ lower, upper });
  }

  void
  ClearJacobianRange()
  {
    MongeAmpereBridge::SetOption(*this, m_Options.jacobianRange, std::nullopt);
  }

  /** Any but All deforms along that axis alone, with no linear stage. */
  void
  SetAlong(AlongEnum along)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.along, along);
  }

  AlongEnum
  GetAlong() const
  {
    return MongeAmpereBridge::FromCore<AlongEnum>(m_Options.along);
  }

  /** Whether a coarse optimal transport is tried as a start. On by default. */
  void
  SetUseTransport(bool on)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.useTransport, on);
  }

  bool
  GetUseTransport() const
  {
    return m_Options.useTransport;
  }
  itkBooleanMacro(UseTransport);

  /** Auto searches all poses. Off starts from the header, and Centroids from the centroids. */
  void
  SetAlign(AlignEnum align)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.alignment, align);
  }

  AlignEnum
  GetAlign() const
  {
    return MongeAmpereBridge::FromCore<AlignEnum>(m_Options.alignment);
  }

  /** Clamps both images to [lower, upper]. */
  void
  SetWindow(double lower, double upper)
  {
    MongeAmpereBridge::SetOption(*this, m_Options.window, mongeampere::Window{ lower, upper });
  }

  void
  ClearWindow()
  {
    MongeAmpereBridge::SetOption(*this, m_Options.window, std::nullopt);
  }

  /** Return a failed registration instead of throwing. Off by default. */
  itkSetMacro(BestEffort, bool);
  itkGetConstMacro(BestEffort, bool);
  itkBooleanMacro(BestEffort);

  /** For ResampleImageFilter::SetTransformInput(). While there is no result, it holds a transform that throws if used.
   */
  const DecoratedTransformType *
  GetOutput() const
  {
    return static_cast<const DecoratedTransformType *>(this->GetPrimaryOutput());
  }

  DecoratedTransformType *
  GetOutput()
  {
    return static_cast<DecoratedTransformType *>(this->GetPrimaryOutput());
  }

  const DecoratedTransformType *
  GetTransformOutput() const
  {
    return GetOutput();
  }

  /** What the output holds. */
  const TransformType *
  GetTransform() const
  {
    return GetOutput()->Get();
  }

  /** The rigid or affine part. Null while there is no result. */
  LinearTransformType *
  GetLinearTransform()
  {
    return m_LinearTransform;
  }

  /** d on the fixed image's grid: x corresponds to x + d(x). */
  DisplacementFieldType *
  GetDisplacementField()
  {
    return static_cast<DisplacementFieldType *>(m_OnRequest.Request("DisplacementField"));
  }

  /** The way back, on the moving image's grid. */
  DisplacementFieldType *
  GetInverseDisplacementField()
  {
    return static_cast<DisplacementFieldType *>(m_OnRequest.Request("InverseDisplacementField"));
  }

  /** det(I + grad d): above 1 where the fixed image expands. */
  RealImageType *
  GetJacobianDeterminant()
  {
    return static_cast<RealImageType *>(m_OnRequest.Request("JacobianDeterminant"));
  }

  /** The mean of the two images where they meet, on the fixed image's grid. It needs Symmetric or Longitudinal. */
  RealImageType *
  GetHalfwayImage()
  {
    return static_cast<RealImageType *>(m_OnRequest.Request("HalfwayImage"));
  }

  /** The field that warps the fixed image to that space. It needs Symmetric or Longitudinal. */
  DisplacementFieldType *
  GetHalfwayField()
  {
    return static_cast<DisplacementFieldType *>(m_OnRequest.Request("HalfwayField"));
  }

  /** The similarity around each voxel: 1 where the images agree, and 0 where they are unrelated or do not both count.
   */
  RealImageType *
  GetSimilarityMap()
  {
    return static_cast<RealImageType *>(m_OnRequest.Request("SimilarityMap"));
  }

  /** For observers. The levels are numbered from 0, through all stages. */
  unsigned int
  GetCurrentLevel() const
  {
    return m_Step.level;
  }

  unsigned int
  GetCurrentIteration() const
  {
    return m_Step.iteration;
  }

  ModelEnum
  GetCurrentStage() const
  {
    return MongeAmpereBridge::FromCore<ModelEnum>(m_Step.stage);
  }

  double
  GetCurrentSimilarity() const
  {
    return m_Step.similarity;
  }

  OutcomeEnum
  GetOutcome() const
  {
    return MongeAmpereBridge::FromCore<OutcomeEnum>(m_Diagnostics.outcome);
  }

  bool
  GetConverged() const
  {
    return GetOutcome() == OutcomeEnum::Converged;
  }

  /** Why the registration failed, and what to try. Empty after a success. */
  std::string
  GetStopConditionDescription() const
  {
    return m_Diagnostics.message;
  }

  std::string
  GetStart() const
  {
    return m_Diagnostics.start;
  }

  /** What Auto chose. */
  ContrastEnum
  GetContrastUsed() const
  {
    return MongeAmpereBridge::FromCore<ContrastEnum>(m_Diagnostics.contrast);
  }

  /** From near 0 for unrelated images to 1. */
  double
  GetSimilarityBefore() const
  {
    return m_Diagnostics.similarityBefore;
  }

  double
  GetSimilarityAfter() const
  {
    return m_Diagnostics.similarityAfter;
  }

  double
  GetMinimumJacobian() const
  {
    return m_Diagnostics.minimumJacobian;
  }

  /** Under the linear transform alone. */
  double
  GetSimilarityLinear() const
  {
    return m_Diagnostics.similarityLinear;
  }

  /** Whether the images were taken for one person with little change, as Longitudinal insists. */
  bool
  GetRescan() const
  {
    return m_Diagnostics.rescan;
  }

  /** The images in which a blanked region was taken for unknown: none, fixed, moving or both. */
  std::string
  GetMissingTissue() const
  {
    return mongeampere::ToString(m_Diagnostics.missingTissue);
  }

  double
  GetMaximumJacobian() const
  {
    return m_Diagnostics.maximumJacobian;
  }

  /** The mean of |log J| in the incompressible mask, and 0 without one. */
  double
  GetIncompressibleError() const
  {
    return m_Diagnostics.incompressibleError;
  }

  /** The linear stage that ran, as it was set or implied. */
  LinearEnum
  GetLinearUsed() const
  {
    return MongeAmpereBridge::FromCore<LinearEnum>(std::optional(m_Diagnostics.linear));
  }

  /** All the diagnostics, with the warnings and the time taken. */
  const mongeampere::RegistrationDiagnostics &
  GetDiagnostics() const
  {
    return m_Diagnostics;
  }

  void
  UpdateOutputData(DataObject * output) override;

protected:
  MongeAmpereImageRegistrationMethod();
  ~MongeAmpereImageRegistrationMethod() override = default;

  using Superclass::MakeOutput;
  DataObject::Pointer MakeOutput(DataObjectPointerArraySizeType) override;

  DataObject::Pointer
  MakeOutput(const DataObjectIdentifierType & name) override;

  void
  GenerateOutputInformation() override;

  void
  GenerateOutputRequestedRegion(DataObject *) override
  {
    MongeAmpereBridge::RequestWhole(this->GetOutputs());
  }

  void
  GenerateData() override;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  /** The names of a pair of inputs. */
  static std::array<std::string, 2>
  NamesOfPair(const std::string & name)
  {
    return { "Fixed" + name, "Moving" + name };
  }

  template <typename TImage>
  void
  SetPair(const std::string & name, const TImage * fixed, const TImage * moving);

  template <typename TImage>
  std::optional<std::array<mongeampere::ImageView, 2>>
  ViewsOfPair(const std::string & name) const;

  mongeampere::ImageRegistration
  RunRegistration();

  void
  DropResult();

  mongeampere::ImageRegistrationOptions                m_Options;
  unsigned int                                         m_Channels{ 0 };
  decltype(mongeampere::RegistrationImages::landmarks) m_Landmarks;
  bool                                                 m_BestEffort{ false };
  mongeampere::RegistrationStep                        m_Step;
  mongeampere::RegistrationDiagnostics                 m_Diagnostics;
  typename LinearTransformType::Pointer                m_LinearTransform;
  MongeAmpereBridge::OutputsOnRequest                  m_OnRequest;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMongeAmpereImageRegistrationMethod.hxx"
#endif

#endif
