// SPDX-License-Identifier: Apache-2.0
#include "files/TransformWriter.h"

#include "itkMongeAmpereTransformBridge.h"
#include "itkTransformFileReader.h"
#include "itkTransformFileWriter.h"

namespace mongeampere::cli
{
namespace
{
/** The writers do not notice a full disk. */
void
WriteAndReadBack(const itk::TransformBaseTemplate<double> & transform, const std::string & path)
{
  const auto writer = itk::TransformFileWriterTemplate<double>::New();
  writer->SetInput(&transform);
  writer->SetFileName(path);
  writer->Update();
  const auto reader = itk::TransformFileReaderTemplate<double>::New();
  reader->SetFileName(path);
  reader->Update();
  if (reader->GetTransformList()->empty() ||
      reader->GetTransformList()->front()->GetParameters() != transform.GetParameters())
  {
    throw std::runtime_error("the file came out incomplete");
  }
}

template <unsigned int VDimension>
void
WriteFieldTransform(const StoredImage & field, const std::string & path)
{
  const auto copy = [&](OutputBuffer output) {
    ReadPixels(field.view, 0, 1, field.Values(), static_cast<double *>(output.data));
  };
  WriteAndReadBack(*itk::MongeAmpereBridge::NewFieldTransform<VDimension>(field.view.geometry, copy), path);
}
} // namespace

void
WriteTransform(const AffineMap & map, unsigned int dimension, const std::string & path)
{
  using itk::MongeAmpereBridge::NewAffineTransform;
  dimension == 2 ? WriteAndReadBack(*NewAffineTransform<2>(map), path)
                 : WriteAndReadBack(*NewAffineTransform<3>(map), path);
}

void
WriteTransform(const StoredImage & field, const std::string & path)
{
  field.view.geometry.dimension == 2 ? WriteFieldTransform<2>(field, path) : WriteFieldTransform<3>(field, path);
}
} // namespace mongeampere::cli
