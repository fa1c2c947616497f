// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereRefinement_h
#define itkMongeAmpereRefinement_h

#include "itkMongeAmpereBridge.h"

namespace itk
{
/** \class MongeAmpereRefinement
 * \brief The deformable stage of MongeAmpereRegistrationFilter on its own, from a field that the caller gives.
 *
 * It smooths that field as it goes, which keeps the large motion and replaces the detail.
 *
 * \deprecated MongeAmpereImageRegistrationMethod starts from a field too.
 *
 * \ingroup MongeAmpere
 */
template <unsigned int VDimension>
class [[deprecated("Give the field to MongeAmpereImageRegistrationMethod::SetInitialTransform")]] MongeAmpereRefinement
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

  /** A spacing to shrink large images to: the image's own, unless that would take too many voxels. */
  static double WorkingSpacing(const mongeampere::Geometry & geometry);

  /** The size that fills the same box with voxels of about `spacing`, and none finer than the image's own. */
  static mongeampere::Extent SizeAt(const mongeampere::Geometry & geometry, double spacing);

  template <typename TImage>
  typename TImage::Pointer Resample(const TImage & image, const mongeampere::Extent & size, double sigma = 0) const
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

  /** Returns the field on a grid of the size `output` that fills the fixed image's box, without folds. The field
   * given may lie on any grid. */
  FieldPointer Refine(
    const ImageType & fixed, const ImageType & moving, FieldPointer field, const mongeampere::Extent & output) const;

private:
  ProcessObject &        m_Owner;
  mongeampere::Execution m_Execution;
  double                 m_Progress;
};
} // namespace itk

#endif
