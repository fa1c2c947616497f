// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereBridge_h
#define itkMongeAmpereBridge_h

#include "MongeAmpereCore.h"
#include "itkAffineTransform.h"
#include "itkDataObjectDecorator.h"
#include "itkDisplacementFieldTransform.h"
#include "itkImageRegionIteratorWithIndex.h"
#include "itkMongeAmpereEnums.h"
#include "itkProcessObject.h"

#include <algorithm>
#include <map>

namespace itk
{
/** Translation between ITK's types and the core's, for the classes of this module. */
namespace MongeAmpereBridge
{
template <unsigned int VDimension>
mongeampere::Geometry
GeometryOf(const ImageBase<VDimension> & image)
{
  static_assert(VDimension == 2 || VDimension == 3, "MongeAmpere works on 2D and 3D images");
  const auto &              region = image.GetLargestPossibleRegion();
  Point<double, VDimension> origin;
  image.TransformIndexToPhysicalPoint(region.GetIndex(), origin);
  mongeampere::Geometry geometry;
  geometry.dimension = VDimension;
  for (unsigned int axis = 0; axis < VDimension; ++axis)
  {
    geometry.size[axis] = static_cast<mongeampere::Index>(region.GetSize(axis));
    geometry.start[axis] = region.GetIndex(axis);
    geometry.origin[axis] = origin[axis];
    geometry.spacing[axis] = image.GetSpacing()[axis];
    for (unsigned int column = 0; column < VDimension; ++column)
    {
      geometry.direction[axis][column] = image.GetDirection()(axis, column);
    }
  }
  return geometry;
}

/** The core would take the channels of any other pixel for neighbouring voxels. */
template <typename TImage>
inline constexpr bool HasScalarPixels = std::is_arithmetic_v<typename TImage::PixelType>;

template <typename TImage>
constexpr mongeampere::PixelType
PixelTypeOf()
{
  return mongeampere::PixelTypeOf<typename NumericTraits<typename TImage::PixelType>::ValueType>();
}

/** Messages call the image by its object name, or failing that by its `role`. */
template <typename TImage>
mongeampere::ImageView
ViewOf(const TImage & image, const std::string & role)
{
  const std::string name = image.GetObjectName().empty() ? role : image.GetObjectName();
  if (image.GetBufferedRegion() != image.GetLargestPossibleRegion())
  {
    throw mongeampere::InputError(name + " is not wholly in memory. Update its largest possible region.");
  }
  return { image.GetBufferPointer(), PixelTypeOf<TImage>(), GeometryOf(image), name };
}

template <typename TImage>
std::optional<mongeampere::ImageView>
OptionalViewOf(const TImage * image, const char * role)
{
  return image == nullptr ? std::nullopt : std::optional(ViewOf(*image, role));
}

/** Allocates the whole image, for the core to write to. */
template <typename TImage>
mongeampere::OutputBuffer
Allocate(TImage & image)
{
  image.SetRegions(image.GetLargestPossibleRegion());
  image.Allocate();
  return { image.GetBufferPointer(), PixelTypeOf<TImage>() };
}

/** The field that ITK's transforms hold. */
template <unsigned int VDimension>
using TransformField = Image<Vector<double, VDimension>, VDimension>;

/** Its index starts at 0, because a transform that is cloned or written forgets any other start. */
template <unsigned int VDimension>
typename TransformField<VDimension>::Pointer
NewTransformField(const ImageBase<VDimension> & grid)
{
  auto field = TransformField<VDimension>::New();
  field->CopyInformation(&grid);
  field->SetOrigin(GeometryOf(grid).origin.data());
  field->SetRegions(grid.GetLargestPossibleRegion().GetSize());
  field->Allocate();
  return field;
}

/** The field of a DisplacementFieldTransform. Any other transform is sampled on the grid. */
template <unsigned int VDimension>
typename TransformField<VDimension>::ConstPointer
FieldOf(const Transform<double, VDimension, VDimension> & transform, const ImageBase<VDimension> & grid)
{
  if (const auto * dense = dynamic_cast<const DisplacementFieldTransform<double, VDimension> *>(&transform))
  {
    if (dense->GetDisplacementField() == nullptr)
    {
      throw mongeampere::InputError("The transform has no displacement field. Set one first.");
    }
    return dense->GetDisplacementField();
  }
  const auto field = NewTransformField(grid);
  for (ImageRegionIteratorWithIndex<TransformField<VDimension>> it(field, field->GetBufferedRegion()); !it.IsAtEnd();
       ++it)
  {
    const auto point = field->template TransformIndexToPhysicalPoint<double>(it.GetIndex());
    it.Set(transform.TransformPoint(point) - point);
  }
  return field;
}

template <unsigned int VDimension>
mongeampere::AffineMap
AffineMapOf(const Transform<double, VDimension, VDimension> & transform)
{
  if (!transform.IsLinear())
  {
    throw mongeampere::InputError(std::string("The initial transform must be linear, and this ") +
                                  transform.GetNameOfClass() + " is not. Warp the target with it first.");
  }
  Point<double, VDimension> zero;
  zero.Fill(0);
  const auto             offset = transform.TransformPoint(zero);
  mongeampere::AffineMap map;
  for (unsigned int column = 0; column < VDimension; ++column)
  {
    auto unit = zero;
    unit[column] = 1;
    const auto image = transform.TransformPoint(unit) - offset;
    map.offset[column] = offset[column];
    for (unsigned int row = 0; row < VDimension; ++row)
    {
      map.matrix[row][column] = image[row];
    }
  }
  return map;
}

template <unsigned int VDimension>
typename AffineTransform<double, VDimension>::Pointer
NewAffineTransform(const mongeampere::AffineMap & map)
{
  using TransformType = AffineTransform<double, VDimension>;
  typename TransformType::MatrixType matrix;
  for (unsigned int row = 0; row < VDimension; ++row)
  {
    std::copy_n(map.matrix[row].begin(), VDimension, matrix[row]);
  }
  auto transform = TransformType::New();
  transform->SetMatrix(matrix);
  transform->SetOffset(typename TransformType::OutputVectorType(map.offset.data()));
  return transform;
}

/** \class PendingTransform
 * \brief Stands for a result that is not there. It throws if used, where an identity would give a wrong image.
 * \ingroup MongeAmpere
 */
template <unsigned int VDimension>
class ITK_TEMPLATE_EXPORT PendingTransform : public DisplacementFieldTransform<double, VDimension>
{
public:
  using Self = PendingTransform;
  using Pointer = SmartPointer<Self>;
  using PointType = Point<double, VDimension>;

  itkFactorylessNewMacro(Self);

  PointType
  TransformPoint(const PointType &) const override
  {
    throw ExceptionObject(__FILE__, __LINE__, "There was no result yet. Call Update(), and then GetTransform().");
  }
};

/** \class TransformOutput
 * \brief An output that never holds null, since a resampler looks at its transform before it updates it.
 * \ingroup MongeAmpere
 */
template <unsigned int VDimension>
class ITK_TEMPLATE_EXPORT TransformOutput : public DataObjectDecorator<Transform<double, VDimension, VDimension>>
{
public:
  using Self = TransformOutput;
  using Pointer = SmartPointer<Self>;

  itkFactorylessNewMacro(Self);

  /** Releasing data is no modification. */
  void
  Initialize() override
  {
    DataObjectDecorator<Transform<double, VDimension, VDimension>>::Initialize();
    const TimeStamp before = this->GetTimeStamp();
    this->Set(m_Pending);
    this->SetTimeStamp(before);
  }

protected:
  TransformOutput() { this->Set(m_Pending); }

private:
  typename PendingTransform<VDimension>::Pointer m_Pending{ PendingTransform<VDimension>::New() };
};

/** Of a filter that takes a source, a target, their masks and an initial transform. */
template <typename TFilter>
mongeampere::TransportImages
ImagesOf(const TFilter & filter)
{
  return { ViewOf(*filter.GetSourceImage(), "the source image"),
           ViewOf(*filter.GetTargetImage(), "the target image"),
           OptionalViewOf(filter.GetSourceMask(), "the source mask"),
           OptionalViewOf(filter.GetTargetMask(), "the target mask") };
}

template <typename TFilter>
mongeampere::TransportOptions
WithInitialTransform(const TFilter & filter, mongeampere::TransportOptions options)
{
  if (const auto * initial = filter.GetInitialTransform())
  {
    options.initialTransform = AffineMapOf(*initial);
  }
  return options;
}

/** The enumerators have the core's numbers. Where the core's is optional, one more comes first and stands for none. */
template <typename TOurs, typename TCore>
TOurs
FromCore(TCore value)
{
  return static_cast<TOurs>(value);
}

template <typename TOurs, typename TCore>
TOurs
FromCore(const std::optional<TCore> & value)
{
  return static_cast<TOurs>(value ? static_cast<int>(*value) + 1 : 0);
}

/** Marks the filter as modified if the value is new. */
template <typename TOption, typename TValue>
void
SetOption(const Object & filter, TOption & option, const TValue & value)
{
  if constexpr (std::is_enum_v<TValue> && !std::is_same_v<TOption, TValue>)
  {
    if constexpr (std::is_enum_v<TOption>)
    {
      SetOption(filter, option, static_cast<TOption>(value));
    }
    else
    {
      const int number = static_cast<int>(value) - 1;
      SetOption(filter, option, number < 0 ? TOption() : TOption(static_cast<typename TOption::value_type>(number)));
    }
  }
  else if (!(option == value))
  {
    option = value;
    filter.Modified();
  }
}

/** Prints the options that have a value, under the names of their setters. */
void
PrintOptions(std::ostream & os, Indent indent, mongeampere::TransportOptions options);
void
PrintOptions(std::ostream & os, Indent indent, mongeampere::DirichletOptions options);
void
PrintOptions(std::ostream & os, Indent indent, mongeampere::ImageRegistrationOptions options);

/** Writes an option as a call of its setter, with words as enumerators. */
std::string
SpellAsSetter(mongeampere::Option option, const std::vector<std::string> & values);

/** For a filter's constructor. ITK's own default counts every processor of the machine, even those that CPU affinity or
 * a container withholds. A default that the user has chosen stands. */
void
KeepToAvailableProcessors(ProcessObject & filter);

/** Runs the core on a filter's threads, and stops it when the filter is aborted. */
mongeampere::Execution
ExecutionOf(ProcessObject & filter);

/** The same, and it passes the core's progress on. */
mongeampere::Execution
ReportingExecutionOf(ProcessObject & filter);

void
ThrowIfAborted(const ProcessObject & filter);

/** Throws too, if an observer aborts the filter. */
void
ReportProgress(ProcessObject & filter, double fraction);

void
ShowWarning(const Object & filter, const std::string & text);

/** No output can be made in part, or from part of an input. */
void
RequestWhole(const ProcessObject::DataObjectPointerArray & data);

/** Runs the body of a GenerateData(), with the core's refusals as ITK's exceptions. If it throws, the outputs are
 * released, so that no later stage picks a failed result up. */
void
Generate(ProcessObject & filter, const std::function<void()> & work);

/** Whether the pipeline has found that the filter must run again for this output. */
inline bool
IsOutdated(const DataObject & output)
{
  return output.GetUpdateMTime() < output.GetPipelineMTime();
}

/** Each atlas is its image, its labels and its field. */
void
FuseLabels(ProcessObject &                                            filter,
           const mongeampere::ImageView &                             target,
           const std::vector<std::array<mongeampere::ImageView, 3>> & atlases,
           const std::optional<mongeampere::Window> &                 window,
           mongeampere::OutputBuffer                                  output);

/** \class OutputsOnRequest
 * \brief A filter's named images, which cost nothing until they are asked for.
 *
 * One that is first asked for after a run is written from that run's result, which is held until the next.
 *
 * \ingroup MongeAmpere
 */
class OutputsOnRequest
{
public:
  using WarningHandler = std::function<void(const mongeampere::Warning &)>;

  OutputsOnRequest(ProcessObject & filter, WarningHandler warn)
    : m_Filter(filter)
    , m_Warn(std::move(warn))
  {}

  /** Returns the image, for the filter's SetOutput(). It is named as its getter is, and lies on that input's grid. */
  template <typename TImage>
  DataObject::Pointer
  Declare(const std::string & name, unsigned int input)
  {
    m_Outputs[name] = { [] { return DataObject::Pointer(TImage::New().GetPointer()); },
                        [](DataObject & image) { return Allocate(static_cast<TImage &>(image)); },
                        input };
    return m_Outputs[name].make();
  }

  /** For MakeOutput(), which replaces an image that was disconnected. Null if none has that name. */
  DataObject::Pointer
  Replace(const std::string & name);

  /** For GenerateOutputInformation(). */
  void
  SetGrids();

  void
  Hold(const mongeampere::TransportMap & result);
  void
  Hold(const mongeampere::ImageRegistration & result);
  void
  Hold(const mongeampere::PrescribedField & result);

  void
  DropResult()
  {
    m_Write = nullptr;
  }

  /** Ends a run. An image that its options rule out stays empty, and throws when it is next asked for. */
  void
  WriteRequested();

  /** Null if none has that name. */
  DataObject *
  Request(const std::string & name);

private:
  struct Output
  {
    std::function<DataObject::Pointer()>                   make;
    std::function<mongeampere::OutputBuffer(DataObject &)> allocate;
    unsigned int                                           input{ 0 };
    bool                                                   requested{ false };
  };

  [[nodiscard]] DataObject *
  Find(const std::string & name) const;

  void
  Write(const std::string & name);

  using Writer = std::function<
    std::vector<mongeampere::Warning>(const std::string &, mongeampere::OutputBuffer, const mongeampere::Execution &)>;

  ProcessObject &               m_Filter;
  WarningHandler                m_Warn;
  std::map<std::string, Output> m_Outputs;
  Writer                        m_Write;
};
} // namespace MongeAmpereBridge
} // namespace itk

#endif
