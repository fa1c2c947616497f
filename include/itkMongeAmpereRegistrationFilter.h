// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereRegistrationFilter_h
#define itkMongeAmpereRegistrationFilter_h

#include "itkMongeAmpereTransportImageFilter.h"

namespace itk
{
/** \class MongeAmpereRegistrationFilter
 * \brief Registers anatomy of one modality: optimal transport for the large motion, then ITK's demons for the detail.
 *
 * The inputs, settings and conventions are those of MongeAmpereTransportImageFilter: the point x of the fixed image
 * corresponds to the point x + d(x) of the moving image, and the transform resamples the moving image onto the fixed.
 *
 * -# Both images are windowed and masked, and each is scaled to a typical intensity of 1. Masks count only as a pair.
 * -# Their centroids are aligned, unless Align is Off or there is an initial transform.
 * -# Transport runs on a coarser grid: between the masks if there are any, and otherwise between
 *    the images, by default with a reach of half the fixed image.
 * -# Symmetric demons refine that field on four levels, and any folds are smoothed away.
 *
 * The field, its inverse and Jacobian, the least Jacobian and the transform are those of the whole registration, and a
 * field that folds is a failure. The other outputs and diagnostics describe the transport.
 *
 * \ingroup MongeAmpere
 */
template <typename TInputImage,
          typename TDisplacementField = Image<Vector<float, TInputImage::ImageDimension>, TInputImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT MongeAmpereRegistrationFilter
  : public MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(MongeAmpereRegistrationFilter);

  using Self = MongeAmpereRegistrationFilter;
  using Superclass = MongeAmpereTransportImageFilter<TInputImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  static constexpr unsigned int ImageDimension = TInputImage::ImageDimension;

  itkNewMacro(Self);

  const char *
  GetNameOfClass() const override
  {
    return "MongeAmpereRegistrationFilter";
  }

  /** When off, the demons start from the alignment and the initial transform alone, for comparison. On by default. */
  itkSetMacro(UseTransport, bool);
  itkGetConstMacro(UseTransport, bool);
  itkBooleanMacro(UseTransport);

protected:
  MongeAmpereRegistrationFilter() = default;
  ~MongeAmpereRegistrationFilter() override = default;

  mongeampere::TransportMap
  ComputeField(const mongeampere::TransportImages &  images,
               const mongeampere::TransportOptions & options,
               mongeampere::Diagnostics &            diagnostics) override;

  void
  WriteFromMap(const std::function<void(mongeampere::OutputBuffer)> & write, mongeampere::OutputBuffer output) override;

  void
  WriteJacobian(const mongeampere::TransportMap &, mongeampere::OutputBuffer output) override;

  mongeampere::Index
  WriteInverseField(const mongeampere::TransportMap &,
                    const mongeampere::Geometry & target,
                    mongeampere::OutputBuffer     output) override;

  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  using DensityType = Image<float, ImageDimension>;

  /** One of the two images, resampled for the two stages. */
  struct Prepared
  {
    typename DensityType::Pointer density;
    /** What is transported: the density, or the mask if there is one. */
    typename DensityType::Pointer mass;
  };

  Prepared
  Prepare(const mongeampere::ImageView &                image,
          const std::optional<mongeampere::ImageView> & mask,
          const std::optional<mongeampere::Window> &    window,
          std::vector<std::string> &                    warnings);

  mongeampere::TransportOptions
  TransportStageOptions(mongeampere::TransportOptions options, bool masked) const;

  void
  JudgeFolds(mongeampere::Diagnostics & diagnostics);

  bool                  m_UseTransport{ true };
  mongeampere::Geometry m_TransportGrid;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#  include "itkMongeAmpereRegistrationFilter.hxx"
#endif

#endif
