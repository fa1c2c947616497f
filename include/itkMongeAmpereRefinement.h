// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereRefinement_h
#define itkMongeAmpereRefinement_h

#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class MongeAmpereRefinement
 * \brief The second stage of MongeAmpereRegistrationFilter: ITK's symmetric demons from coarse to fine, on locally
 * normalised images.
 *
 * The demons start from the whole transport field and smooth it as they go. That keeps its large motion, and wears
 * away the detail by which it matched mass instead of anatomy.
 *
 * \ingroup MongeAmpere
 */
template <unsigned int VDimension>
class MongeAmpereRefinement
{
public:
  using ImageType = Image<float, VDimension>;
  using FieldType = Image<Vector<float, VDimension>, VDimension>;
  using ImagePointer = typename ImageType::Pointer;
  using FieldPointer = typename FieldType::Pointer;

  /** Runs on the threads of `owner`, stops when it is aborted, and takes its progress from `progress` to 0.95. */
  MongeAmpereRefinement(ProcessObject & owner, double progress)
    : m_Owner(owner)
    , m_Execution(MongeAmpereBridge::ExecutionOf(owner))
    , m_Progress(progress)
  {}

  /** The spacing of the finest level: the image's own, unless that would take more voxels than the budget. */
  static double
  WorkingSpacing(const mongeampere::Geometry & geometry);

  /** The size that fills the same box with voxels of about `spacing`, and none finer than the image's own. */
  static mongeampere::Extent
  SizeAt(const mongeampere::Geometry & geometry, double spacing);

  template <typename TImage>
  typename TImage::Pointer
  Resample(const TImage & image, const mongeampere::Extent & size, double sigma = 0) const
  {
    const mongeampere::ImageView view = MongeAmpereBridge::ViewOf(image);
    const mongeampere::Vector &  spacing = view.geometry.spacing;
    auto result = MongeAmpereBridge::NewImage<TImage>(mongeampere::Resized(view.geometry, size));
    mongeampere::Resample(view,
                          image.GetNumberOfComponentsPerPixel(),
                          { sigma / spacing[0], sigma / spacing[1], sigma / spacing[2] },
                          size,
                          MongeAmpereBridge::BufferOf(*result),
                          m_Execution);
    return result;
  }

  /** Returns the field on the finest level, such that it does not fold when resampled to the size `output`. The field
   * given may lie on any grid that fills the fixed image's box. */
  FieldPointer
  Refine(const ImageType &           fixed,
         const ImageType &           moving,
         FieldPointer                field,
         const mongeampere::Extent & output) const;

private:
  /** The image at a level, less its local mean and over its local deviation, which evens out bias and contrast. */
  ImagePointer
  Normalised(const ImageType & image, double spacing) const;

  /** Smooths the field where, resampled to the size `judged`, it folds or nearly does. */
  void
  Unfold(FieldType & field, double spacing, const mongeampere::Extent & judged, double leastJacobian) const;

  ProcessObject &        m_Owner;
  mongeampere::Execution m_Execution;
  double                 m_Progress;
};
} // namespace itk

#endif
