// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereTransportImageFilter_h
#define itkMongeAmpereTransportImageFilter_h

#include "itkMongeAmpereDensityImageFilter.h"

namespace itk
{
/** \class MongeAmpereTransportImageFilter
 * \brief Computes the optimal-transport displacement field between two density images.
 *
 * The point x of the source corresponds to the point x + d(x) of the target. The output d lies on the source's grid
 * and holds physical vectors. So the source is ITK's fixed image and the target its moving image, and
 * DisplacementFieldTransform with d resamples the target onto the source.
 *
 * The images and masks may all lie on different grids. Each image is windowed, masked and scaled to a mass of 1.
 * Densities f and g with mass everywhere go to the multigrid scheme of Liu, Froese, Oberman and Xiao, "A multigrid
 * scheme for 3D Monge-Ampere equations", which solves det(I + D^2 phi) g(x + grad phi) = f for d = grad phi. Those with
 * zeros go to a method that maximises the dual of the same problem.
 *
 * The other outputs cost nothing until their getter is first called, which may be before or after Update(). As
 * everywhere in ITK, no getter updates the filter.
 *
 * \code
 * using Image = itk::Image<float, 3>;
 * auto filter = itk::MongeAmpereTransportImageFilter<Image>::New();
 * filter->SetSourceImage(itk::ReadImage<Image>("source.nii.gz"));
 * filter->SetTargetImage(itk::ReadImage<Image>("target.nii.gz"));
 * filter->Update();
 * std::cout << filter->GetWassersteinDistance() << " mm\n";
 * itk::WriteImage(filter->GetOutput(), "field.nii.gz");
 * itk::WriteImage(filter->GetJacobianDeterminant(), "jacobian.nii.gz");
 * \endcode
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MongeAmpereTransportImageFilter
  : public MongeAmpereDensityImageFilter<TInputImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereTransportImageFilter);

  using Self = MongeAmpereTransportImageFilter;
  using Superclass = MongeAmpereDensityImageFilter<TInputImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;
  static_assert(TDisplacementField::ImageDimension == ImageDimension &&
                  TDisplacementField::PixelType::Dimension == ImageDimension,
                "The field and its vectors must have the images' dimension");

  using InputImageType = TInputImage;
  using DisplacementFieldType = TDisplacementField;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using RealImageType = Image<typename TDisplacementField::PixelType::ValueType, ImageDimension>;
  /** Always double: in float, the potential's second differences are noise. */
  using PotentialImageType = Image<double, ImageDimension>;
  using InitialTransformType = Transform<double, ImageDimension, ImageDimension>;
  using TransformType = DisplacementFieldTransform<double, ImageDimension>;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereTransportImageFilter";
  }

  itkSetInputMacro(SourceImage, InputImageType);
  itkGetInputMacro(SourceImage, InputImageType);
  itkSetInputMacro(TargetImage, InputImageType);
  itkGetInputMacro(TargetImage, InputImageType);

  /** Where a mask is 0, or does not reach, there is no mass. */
  itkSetInputMacro(SourceMask, MaskImageType);
  itkGetInputMacro(SourceMask, MaskImageType);
  itkSetInputMacro(TargetMask, MaskImageType);
  itkGetInputMacro(TargetMask, MaskImageType);

  /** The same inputs, under the names of registration. */
  void
  SetFixedImage(const InputImageType * image)
  {
    this->SetSourceImage(image);
  }

  const InputImageType *
  GetFixedImage() const
  {
    return this->GetSourceImage();
  }

  void
  SetMovingImage(const InputImageType * image)
  {
    this->SetTargetImage(image);
  }

  const InputImageType *
  GetMovingImage() const
  {
    return this->GetTargetImage();
  }

  void
  SetFixedMask(const MaskImageType * mask)
  {
    this->SetSourceMask(mask);
  }

  void
  SetMovingMask(const MaskImageType * mask)
  {
    this->SetTargetMask(mask);
  }

  /** A linear transform from the source's points to the target's. The field includes it. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, InitialTransformType);

  DisplacementFieldType *
  GetDisplacementField()
  {
    return this->GetOutput();
  }

  /** A convex u whose gradient is x + d(x) where there is mass; with an initial transform T, T(grad u) is. */
  PotentialImageType *
  GetPotential()
  {
    return this->template Request<PotentialImageType>("Potential");
  }

  /** det(I + grad d): above 1 where the source expands. */
  RealImageType *
  GetJacobianDeterminant()
  {
    return this->template Request<RealImageType>("JacobianDeterminant");
  }

  /** Density created (positive) or destroyed, in the source's units. Zero without a reach. */
  RealImageType *
  GetMassChange()
  {
    return this->template Request<RealImageType>("MassChange");
  }

  /** The derivative of the squared distance by the value of each voxel of the source. */
  RealImageType *
  GetSourceGradient()
  {
    return this->template Request<RealImageType>("SourceGradient");
  }

  /** The same for the target, on its grid. */
  RealImageType *
  GetTargetGradient()
  {
    return this->template Request<RealImageType>("TargetGradient");
  }

  /** The way back, on the target's grid. */
  DisplacementFieldType *
  GetInverseDisplacementField()
  {
    return this->template Request<DisplacementFieldType>("InverseDisplacementField");
  }

  /** A new transform with a copy of the output. While that is empty, it is one that throws if used. */
  typename TransformType::Pointer
  GetTransform() const
  {
    const DisplacementFieldType & field = *this->GetOutput();
    if (field.GetBufferedRegion() != field.GetLargestPossibleRegion() || field.GetBufferPointer() == nullptr)
    {
      return MongeAmpereBridge::PendingTransform<ImageDimension>::New().GetPointer();
    }
    const auto copy = MongeAmpereBridge::NewTransformField<ImageDimension>(field);
    std::copy_n(field.GetBufferPointer(), field.GetBufferedRegion().GetNumberOfPixels(), copy->GetBufferPointer());
    auto transform = TransformType::New();
    transform->SetDisplacementField(copy);
    return transform;
  }

protected:
  MongeAmpereTransportImageFilter()
  {
    this->SetPrimaryInputName("SourceImage");
    this->AddRequiredInputName("TargetImage", 1);
    this->AddOptionalInputName("SourceMask");
    this->AddOptionalInputName("TargetMask");
    this->AddOptionalInputName("InitialTransform");
    this->template Declare<PotentialImageType>("Potential");
    this->template Declare<RealImageType>("JacobianDeterminant");
    this->template Declare<RealImageType>("MassChange");
    this->template Declare<RealImageType>("SourceGradient");
    this->template Declare<RealImageType>("TargetGradient", 1);
    this->template Declare<DisplacementFieldType>("InverseDisplacementField", 1);
  }

  ~MongeAmpereTransportImageFilter() override = default;

  void
  Solve(mongeampere::Diagnostics & diagnostics) override
  {
    const mongeampere::TransportMap map =
      mongeampere::SolveTransport(MongeAmpereBridge::ImagesOf(*this),
                                  MongeAmpereBridge::WithInitialTransform(*this, this->GetOptions()),
                                  this->ReportingExecution());
    diagnostics = map.GetDiagnostics();
    map.WriteField(MongeAmpereBridge::Allocate(*this->GetOutput()), this->QuietExecution());
    this->Hold(map);
  }
};
} // namespace itk

#endif
