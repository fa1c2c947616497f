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
  }
  return size;
}

template <unsigned int VDimension>
double
MongeAmpereRefinement<VDimension>::WorkingSpacing(const mongeampere::Geometry & geometry)
{
  const double VoxelBudget = Env("BUD", 1e6);
  const auto   voxels = [&](double spacing) {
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
  while (voxels(spacing) > VoxelBudget)
  {
    spacing *= 1.02;
  }
  return spacing;
}

template <unsigned int VDimension>
auto
MongeAmpereRefinement<VDimension>::Normalised(const ImageType & image, double spacing) const -> ImagePointer
{
  const double Neighbourhood = Env("NS", 2.5);
  // The share of a typical variance below which a region counts as flat, so that its noise is not blown up.
  const double              Flatness = Env("EPS", 0.05);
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
MongeAmpereRefinement<VDimension>::Unfold(FieldType & field, double spacing) const
{
  constexpr double             LeastJacobian = 0.1;
  constexpr int                MostPasses = 100;
  const mongeampere::ImageView view = MongeAmpereBridge::ViewOf(field);
  const mongeampere::Extent &  size = view.geometry.size;
  const mongeampere::Index     count = size[0] * size[1] * size[2];
  const ImagePointer           folds = MongeAmpereBridge::NewImage<ImageType>(view.geometry);
  float *                      flags = folds->GetBufferPointer();
  for (int pass = 0; pass < MostPasses; ++pass)
  {
    mongeampere::WriteFieldJacobian(view, flags, m_Execution);
    // Against the mean, since an initial transform may shrink everything.
    const double least =
      LeastJacobian * std::clamp(std::accumulate(flags, flags + count, 0.0) / static_cast<double>(count), 0.01, 1.0);
    std::transform(flags, flags + count, flags, [least](float jacobian) { return jacobian < least ? 1.0F : 0.0F; });
    if (Env("V", 0))
    {
      printf("folds %ld\n", std::count(flags, flags + count, 1.0F));
    }
    if (std::find(flags, flags + count, 1.0F) == flags + count)
    {
      return;
    }
    // A lone fold, blurred, should still be wholly smoothed.
    constexpr float    Gain = 40;
    const double       sigma = spacing * (1 + pass / 10.0);
    const ImagePointer nearness = Resample(*folds, size, sigma);
    const FieldPointer smooth = Resample(field, size, sigma);
    for (mongeampere::Index i = 0; i < count; ++i)
    {
      auto & vector = field.GetBufferPointer()[i];
      vector += (smooth->GetBufferPointer()[i] - vector) * std::min(1.0F, Gain * nearness->GetBufferPointer()[i]);
    }
    MongeAmpereBridge::ThrowIfAborted(m_Owner);
  }
}

template <unsigned int VDimension>
auto
MongeAmpereRefinement<VDimension>::Refine(const ImageType & fixed, const ImageType & moving, FieldPointer field) const
  -> FieldPointer
{
  struct Stage
  {
    /** The spacing, as a multiple of the finest. */
    double       coarseness;
    unsigned int iterations;
    /** The sigma by which each iteration smooths the field, in spacings. */
    double stiffness;
    /** How much of the refinement is done after it. */
    double progress;
  };
  const std::array<Stage, 3> Stages{ { { 4, unsigned(Env("I2", 60)), Env("S2", 1), 0.05 },
                                       { 2, unsigned(Env("I1", 40)), Env("S1", 1), 0.25 },
                                       { 1, unsigned(Env("I0", 20)), Env("S0", 1), 1 } } };

  const mongeampere::Geometry geometry = MongeAmpereBridge::GeometryOf(fixed);
  const double                finest = WorkingSpacing(geometry);
  double                      done = 0;
  for (const Stage & stage : Stages)
  {
    const double              spacing = stage.coarseness * finest;
    const mongeampere::Extent size = SizeAt(geometry, spacing);
    unsigned int              iterations = 0;
    const auto                regularise = [&](FieldType & current) {
      const mongeampere::ImageView view = MongeAmpereBridge::ViewOf(current);
      mongeampere::Resample(view,
                            VDimension,
                            InVoxels(stage.stiffness * spacing, view.geometry),
                            size,
                            MongeAmpereBridge::BufferOf(current),
                            m_Execution);
      const double fraction = done + (stage.progress - done) * ++iterations / stage.iterations;
      m_Owner.UpdateProgress(static_cast<float>(m_Progress + (0.95 - m_Progress) * fraction));
      MongeAmpereBridge::ThrowIfAborted(m_Owner);
    };
    field = RunDemons<VDimension>(*Normalised(fixed, spacing),
                                  *Normalised(moving, spacing),
                                  *Resample(*field, size),
                                  stage.iterations,
                                  Env("STEP", 1),
                                  m_Owner.GetNumberOfWorkUnits(),
                                  regularise);
    Unfold(*field, spacing);
    done = stage.progress;
  }
  return field;
}

template class MongeAmpereRefinement<2>;
template class MongeAmpereRefinement<3>;
} // namespace itk
