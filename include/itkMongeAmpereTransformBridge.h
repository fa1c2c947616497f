// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereTransformBridge_h
#define itkMongeAmpereTransformBridge_h

#include "itkAffineTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkImageRegionIteratorWithIndex.h"
#include "itkMongeAmpereBridge.h"

/** Translation between ITK's transforms and the core's maps and fields. */
namespace itk::MongeAmpereBridge
{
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

/** Has `write` fill the transform's field, which is of doubles. */
template <unsigned int VDimension, typename TWrite>
typename DisplacementFieldTransform<double, VDimension>::Pointer
NewFieldTransform(const mongeampere::Geometry & grid, const TWrite & write)
{
  using TransformType = DisplacementFieldTransform<double, VDimension>;
  const auto field = NewImage<typename TransformType::DisplacementFieldType>(grid);
  write(BufferOf(*field));
  auto transform = TransformType::New();
  transform->SetDisplacementField(field);
  return transform;
}

/** The field of a DisplacementFieldTransform. Any other transform is sampled on the grid. */
template <unsigned int VDimension>
typename Image<Vector<double, VDimension>, VDimension>::ConstPointer
FieldOf(const Transform<double, VDimension, VDimension> & transform, const mongeampere::Geometry & grid)
{
  using FieldType = Image<Vector<double, VDimension>, VDimension>;
  if (const auto * dense = dynamic_cast<const DisplacementFieldTransform<double, VDimension> *>(&transform))
  {
    if (dense->GetDisplacementField() == nullptr)
    {
      throw mongeampere::InputError("The transform has no displacement field. Set one first.");
    }
    return dense->GetDisplacementField();
  }
  const auto field = NewImage<FieldType>(grid);
  for (ImageRegionIteratorWithIndex<FieldType> it(field, field->GetBufferedRegion()); !it.IsAtEnd(); ++it)
  {
    const auto point = field->template TransformIndexToPhysicalPoint<double>(it.GetIndex());
    it.Set(transform.TransformPoint(point) - point);
  }
  return field;
}
} // namespace itk::MongeAmpereBridge

#endif
