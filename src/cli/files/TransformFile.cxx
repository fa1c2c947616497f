// SPDX-License-Identifier: Apache-2.0
#include "files/TransformFile.h"
#include "MongeAmpereFiles.h"
#include "base/Text.h"
#include "files/ImageFile.h"

#include "itkBSplineTransform.h"
#include "itkMatrixOffsetTransformBase.h"
#include "itkTransformFactory.h"
#include "itkTransformFileReader.h"

namespace mongeampere::cli
{
namespace
{
/** ITK's reader knows neither the affine type that ANTs writes nor linear and quadratic B-splines. */
template <unsigned int VDimension>
void
RegisterOtherToolsTypes()
{
  itk::TransformFactory<itk::MatrixOffsetTransformBase<double, VDimension, VDimension>>::RegisterTransform();
  itk::TransformFactory<itk::BSplineTransform<double, VDimension, 1>>::RegisterTransform();
  itk::TransformFactory<itk::BSplineTransform<double, VDimension, 2>>::RegisterTransform();
}
} // namespace

AnyTransform::Pointer
ReadAnyTransform(const std::string & path)
{
  const std::vector<std::string> warnings = DescribeTransformFile(path).warnings;
  RegisterOtherToolsTypes<2>();
  RegisterOtherToolsTypes<3>();
  const auto reader = itk::TransformFileReaderTemplate<double>::New();
  reader->SetFileName(path);
  try
  {
    reader->Update();
  }
  catch (const std::exception & error)
  {
    RefuseTransformFile(path, Describe(error));
  }
  // A composite comes first in its list, and holds the rest.
  const auto & list = *reader->GetTransformList();
  if (list.empty() || (list.size() > 1 && list.front()->GetNameOfClass() != std::string("CompositeTransform")))
  {
    Refuse(path, " holds ", list.size(), " transforms. Give a file with one, or with a composite of them.");
  }
  PrintFileWarnings(warnings);
  return list.front();
}
} // namespace mongeampere::cli
