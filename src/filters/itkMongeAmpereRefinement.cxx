// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereRefinement.h"
#include "MongeAmpereRegistration.h"

#include <cmath>

#ifdef __GNUC__
#  pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

namespace itk
{
template <unsigned int VDimension>
mongeampere::Extent
MongeAmpereRefinement<VDimension>::SizeAt(const mongeampere::Geometry & geometry, double spacing)
{
  constexpr mongeampere::Index FewestVoxels = 4;
  mongeampere::Extent          size = geometry.size;
  for (unsigned int axis = 0; axis < VDimension; ++axis)
  {
    size[axis] =
      std::min(size[axis],
               std::max<mongeampere::Index>(
                 FewestVoxels, std::lround(static_cast<double>(size[axis]) * geometry.spacing[axis] / spacing)));
    // A single slice is doubled, for callers that read a neighbour along every axis.
    size[axis] = std::max<mongeampere::Index>(size[axis], 2);
  }
  return size;
}

template <unsigned int VDimension>
double
MongeAmpereRefinement<VDimension>::WorkingSpacing(const mongeampere::Geometry & geometry)
{
  // Small images keep every voxel; larger ones three in five, up to a limit that bounds the time.
  const double budget =
    std::clamp(0.6 * static_cast<double>(geometry.size[0] * geometry.size[1] * geometry.size[2]), 1e6, 4e6);
  const auto voxels = [&](double spacing) {
    const mongeampere::Extent size = SizeAt(geometry, spacing);
    return static_cast<double>(size[0] * size[1] * size[2]);
  };
  double spacing = 0;
  for (unsigned int axis = 0; axis < VDimension; ++axis)
  {
    if (geometry.size[axis] > 1 && (spacing == 0 || geometry.spacing[axis] < spacing))
    {
      spacing = geometry.spacing[axis];
    }
  }
  spacing = spacing > 0 ? spacing : geometry.spacing[0];
  while (voxels(spacing) > budget)
  {
    spacing *= 1.02;
  }
  return spacing;
}

template <unsigned int VDimension>
auto
MongeAmpereRefinement<VDimension>::Refine(const ImageType &           fixed,
                                          const ImageType &           moving,
                                          FieldPointer                field,
                                          const mongeampere::Extent & output) const -> FieldPointer
{
  using namespace MongeAmpereBridge;
  mongeampere::Execution execution = m_Execution;
  execution.onProgress = [this](const mongeampere::Progress & progress) {
    constexpr double LastProgress = 0.95;
    m_Owner.UpdateProgress(static_cast<float>(m_Progress + (LastProgress - m_Progress) * progress.fraction));
    ThrowIfAborted(m_Owner);
  };
  const FieldPointer given = std::move(field);
  FieldPointer       refined = NewImage<FieldType>(mongeampere::Resized(GeometryOf(fixed), output));
  mongeampere::RefineField(ViewOf(fixed, "the fixed image"),
                           ViewOf(moving, "the moving image"),
                           ViewOf(*given, "the field"),
                           output,
                           BufferOf(*refined),
                           execution);
  return refined;
}

template class MongeAmpereRefinement<2>;
template class MongeAmpereRefinement<3>;
} // namespace itk
