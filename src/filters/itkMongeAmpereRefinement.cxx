// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereRefinement.h"
#include "itkMongeAmpereDemons.h"

#include <cmath>
#include <numeric>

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
    // The demons read a neighbour along every axis, so a single slice is doubled.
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
MongeAmpereRefinement<VDimension>::Normalised(const ImageType & image, double spacing) const -> ImagePointer
{
  constexpr double Neighbourhood = 1.3;
  // The share of a typical variance below which a region counts as flat, so that its noise is not blown up.
  constexpr double          Flatness = 0.01;
  const mongeampere::Extent size = SizeAt(MongeAmpereBridge::GeometryOf(image), spacing);
  const mongeampere::Index  count = size[0] * size[1] * size[2];
  ImagePointer              result = Resample(image, size);
  float *                   values = result->GetBufferPointer();
  const ImagePointer        scratch = Resample(*result, size, Neighbourhood * spacing);
  float *                   squares = scratch->GetBufferPointer();
  for (mongeampere::Index i = 0; i < count; ++i)
  {
    values[i] -= squares[i];
    squares[i] = values[i] * values[i];
  }
  const ImagePointer variance = Resample(*scratch, size, Neighbourhood * spacing);
  const float *      variances = variance->GetBufferPointer();
  double             sum = 1e-30;
  double             weighted = 0;
  for (mongeampere::Index i = 0; i < count; ++i)
  {
    sum += variances[i];
    weighted += static_cast<double>(variances[i]) * variances[i];
  }
  // The images are about 1 where they have mass, so the constant only keeps round-off from counting as contrast.
  const auto flat = static_cast<float>(Flatness * weighted / sum + 1e-8);
  std::transform(values, values + count, variances, values, [flat](float value, float local) {
    return value / std::sqrt(local + flat);
  });
  return result;
}

template <unsigned int VDimension>
void
MongeAmpereRefinement<VDimension>::Unfold(FieldType &                 field,
                                          double                      spacing,
                                          const mongeampere::Extent & judged,
                                          double                      leastJacobian) const
{
  constexpr int                MostPasses = 100;
  const mongeampere::ImageView view = MongeAmpereBridge::ViewOf(field);
  const mongeampere::Extent &  size = view.geometry.size;
  const ImagePointer       folds = MongeAmpereBridge::NewImage<ImageType>(mongeampere::Resized(view.geometry, judged));
  const mongeampere::Index count = judged[0] * judged[1] * judged[2];
  float *                  flags = folds->GetBufferPointer();
  for (int pass = 0; pass < MostPasses; ++pass)
  {
    const FieldPointer seen = judged == size ? FieldPointer(&field) : Resample(field, judged);
    mongeampere::WriteFieldJacobian(MongeAmpereBridge::ViewOf(*seen), flags, m_Execution);
    // Against the mean, since an initial transform may shrink everything.
    const double least =
      leastJacobian * std::clamp(std::accumulate(flags, flags + count, 0.0) / static_cast<double>(count), 0.01, 1.0);
    std::transform(flags, flags + count, flags, [least](float jacobian) { return jacobian < least ? 1.0F : 0.0F; });
    if (std::find(flags, flags + count, 1.0F) == flags + count)
    {
      return;
    }
    // The blurred flags, amplified, are the share of the smoothed field that each voxel takes.
    const auto gain =
      static_cast<float>(8 * static_cast<double>(count) / static_cast<double>(size[0] * size[1] * size[2]));
    const double       sigma = spacing * (1 + pass / 10.0);
    const ImagePointer nearness = Resample(*Resample(*folds, size), size, sigma);
    const FieldPointer smooth = Resample(field, size, sigma);
    for (mongeampere::Index i = 0; i < size[0] * size[1] * size[2]; ++i)
    {
      auto & vector = field.GetBufferPointer()[i];
      vector += (smooth->GetBufferPointer()[i] - vector) * std::min(1.0F, gain * nearness->GetBufferPointer()[i]);
    }
    MongeAmpereBridge::ThrowIfAborted(m_Owner);
  }
}

template <unsigned int VDimension>
auto
MongeAmpereRefinement<VDimension>::Refine(const ImageType &           fixed,
                                          const ImageType &           moving,
                                          FieldPointer                field,
                                          const mongeampere::Extent & output) const -> FieldPointer
{
  struct Stage
  {
    /** The spacing, as a multiple of the finest. */
    double       coarseness;
    unsigned int iterations;
    /** How much of the refinement is done after it. */
    double progress;
  };
  static constexpr std::array<Stage, 4> Stages{ { { 7, 60, 0.01 }, { 3.5, 50, 0.05 }, { 2, 40, 0.3 }, { 1, 18, 1 } } };

  const mongeampere::Geometry geometry = MongeAmpereBridge::GeometryOf(fixed);
  const double                finest = WorkingSpacing(mongeampere::Resized(geometry, output));
  double                      done = 0;
  for (const Stage & stage : Stages)
  {
    const double              spacing = stage.coarseness * finest;
    const mongeampere::Extent size = SizeAt(geometry, spacing);
    unsigned int              iterations = 0;
    const auto                regularise = [&](FieldType & current) {
      const mongeampere::ImageView view = MongeAmpereBridge::ViewOf(current);
      // By about a voxel along each axis, however thick the slices.
      mongeampere::Resample(
        view, VDimension, { 0.95, 0.95, 0.95 }, size, MongeAmpereBridge::BufferOf(current), m_Execution);
      const double fraction = done + (stage.progress - done) * ++iterations / stage.iterations;
      m_Owner.UpdateProgress(static_cast<float>(m_Progress + (0.95 - m_Progress) * fraction));
      MongeAmpereBridge::ThrowIfAborted(m_Owner);
    };
    field = RunDemons<VDimension>(*Normalised(fixed, spacing),
                                  *Normalised(moving, spacing),
                                  *Resample(*field, size),
                                  stage.iterations,
                                  m_Owner.GetNumberOfWorkUnits(),
                                  regularise);
    // The last level is judged as the user will see it, since interpolation can fold what central differences pass.
    const bool last = &stage == &Stages.back();
    Unfold(*field, spacing, last ? output : size, last ? 0.01 : 0.1);
    done = stage.progress;
  }
  return field;
}

template class MongeAmpereRefinement<2>;
template class MongeAmpereRefinement<3>;
} // namespace itk
