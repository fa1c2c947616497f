// SPDX-License-Identifier: Apache-2.0
#include "files/FieldFile.h"
#include "MongeAmpereFields.h"
#include "MongeAmpereFiles.h"
#include "base/Text.h"
#include "files/ImageFile.h"
#include "files/TransformFile.h"

#include "itkCompositeTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkImageIOFactory.h"
#include "itkMongeAmperePairBridge.h"
#include "itkTransformIOFactory.h"

#include <filesystem>

namespace mongeampere::cli
{
namespace
{
/** The name tells, but for HDF5 files, which may hold an image instead. */
bool
HoldsTransform(const std::string & path)
{
  const std::string extension = std::filesystem::path(path).extension().string();
  for (const char * known : { ".tfm", ".txt", ".mat", ".xfm" })
  {
    if (extension == known)
    {
      return true;
    }
  }
  // This also refuses a file that is cut short, before HDF5 prints a page about it.
  return FormatOf(path) == FileFormat::Other &&
         itk::TransformIOFactoryTemplate<double>::CreateTransformIO(path.c_str(), itk::IOFileModeEnum::ReadMode) &&
         !itk::ImageIOFactory::CreateImageIO(path.c_str(), itk::IOFileModeEnum::ReadMode);
}

template <unsigned int VDimension>
void
TakeTransform(const AnyTransform & stored, Correspondence & result)
{
  using Transform = itk::Transform<double, VDimension, VDimension>;
  using Composite = itk::CompositeTransform<double, VDimension>;
  const typename Transform::ConstPointer transform = &dynamic_cast<const Transform &>(stored);

  // A composite applies its last member first, to the source's points.
  const Transform * first = transform;
  bool              alone = true;
  for (const Composite * list = nullptr; (list = dynamic_cast<const Composite *>(first)) != nullptr;)
  {
    if (list->IsTransformQueueEmpty())
    {
      break;
    }
    alone = alone && list->GetNumberOfTransforms() == 1;
    first = list->GetBackTransform();
  }
  const auto * dense = dynamic_cast<const itk::DisplacementFieldTransform<double, VDimension> *>(first);
  if (dense != nullptr && dense->GetDisplacementField() != nullptr)
  {
    const ImageView view = itk::MongeAmpereBridge::ViewOf(*dense->GetDisplacementField(), result.name.c_str());
    result.grid = view.geometry;
    if (alone)
    {
      result.field.view = view;
      result.field.components = VDimension;
      result.field.pixels = { const_cast<void *>(view.data), [transform](void *) {} };
      return;
    }
  }
  if (transform->IsLinear())
  {
    result.linear = itk::MongeAmpereBridge::AffineMapOf(*transform);
  }
  result.map = [transform](const Vector & point) {
    const auto landed = transform->TransformPoint(typename Transform::InputPointType(point.data()));
    Vector     arrival = point;
    std::copy_n(landed.begin(), VDimension, arrival.begin());
    return arrival;
  };
}

Correspondence
ReadTransformFile(const std::string & path)
{
  const AnyTransform::Pointer read = ReadAnyTransform(path);
  const AnyTransform &        transform = *read;
  Correspondence              result;
  result.name = path;
  result.dimension = transform.GetInputSpaceDimension();
  if (result.dimension != transform.GetOutputSpaceDimension() || result.dimension < 2 || result.dimension > 3)
  {
    Refuse(path, " holds a transform of dimension ", result.dimension, ". Give one from 2D to 2D or from 3D to 3D.");
  }
  result.dimension == 2 ? TakeTransform<2>(transform, result) : TakeTransform<3>(transform, result);
  return result;
}
} // namespace

Correspondence
ReadFieldOrTransform(const std::string & path)
{
  if (HoldsTransform(path))
  {
    return ReadTransformFile(path);
  }
  const StoredImage field = ReadField(path);
  return { path, field.view.geometry.dimension, field, {}, field.view.geometry };
}

Correspondence
CorrespondenceOf(const std::string & path, const std::optional<LinearTransform> & foreign)
{
  return foreign ? Correspondence{ path, foreign->dimension, {}, {}, foreign->grid, foreign->map }
                 : ReadFieldOrTransform(path);
}

StoredImage
SampleField(const Correspondence & correspondence, const Geometry & grid)
{
  RequireMemory(static_cast<double>(Product(grid.size)) * grid.dimension * sizeof(double),
                "Applying " + correspondence.name);
  StoredImage field(grid, PixelType::Double, grid.dimension);
  field.view.name = correspondence.name;
  WriteChainField(
    { { correspondence.name, correspondence.dimension, correspondence.map } }, grid, field.Buffer(), { 1, {}, {} });
  return field;
}
} // namespace mongeampere::cli
