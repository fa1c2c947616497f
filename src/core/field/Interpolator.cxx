// SPDX-License-Identifier: Apache-2.0
#include "field/Interpolator.h"

#include "field/BSpline.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
Index
NearestOffset(const Extent & size, const Vector & index)
{
  const auto nearest = [&](int axis) {
    return std::min(static_cast<Index>(std::floor(index[axis] + 0.5)), size[axis] - 1);
  };
  return OffsetOf(size, { nearest(0), nearest(1), nearest(2) });
}

/** The lowest label wins a tie, as in ITK. */
template <typename T>
T
HeaviestLabel(const T * labels, const Extent & size, const Vector & index)
{
  std::array<T, 8>      found{};
  std::array<double, 8> weights{};
  std::size_t           count = 0;
  LinearStencil(size, index).ForCorners([&](const Extent & voxel, double weight) {
    const T     label = labels[OffsetOf(size, voxel)];
    std::size_t place = 0;
    while (place < count && found[place] != label)
    {
      ++place;
    }
    count = std::max(count, place + 1);
    found[place] = label;
    weights[place] += weight;
  });
  std::size_t best = 0;
  for (std::size_t i = 1; i < count; ++i)
  {
    best = weights[i] > weights[best] || (weights[i] == weights[best] && found[i] < found[best]) ? i : best;
  }
  return found[best];
}

template <typename T, typename TValueAt>
void
EvaluateInside(const Extent &   size,
               const Vector *   indices,
               Index            count,
               T                outside,
               T *              values,
               const TValueAt & valueAt)
{
  for (Index i = 0; i < count; ++i)
  {
    values[i] = IsInside(size, indices[i]) ? valueAt(indices[i]) : outside;
  }
}
} // namespace

Interpolator::Interpolator(const Workers & workers, const ImageView & image, Interpolation interpolation)
  : m_Image(image)
  , m_Interpolation(interpolation)
  , m_Coefficients(interpolation == Interpolation::Cubic ? BSplineCoefficients(workers, image) : StoredImage())
{}

void
Interpolator::Evaluate(const Vector * indices, Index count, double outside, double * values) const
{
  const Extent size = m_Image.geometry.size;
  WithPixelType(m_Image.type, [&](auto pixel) {
    const auto * pixels = static_cast<const decltype(pixel) *>(m_Image.data);
    const auto   linear = [&](const Vector & index) {
      return InterpolateLinearly(size, index, [&](Index x, Index y, Index z) {
        return static_cast<double>(pixels[OffsetOf(size, { x, y, z })]);
      });
    };
    const auto nearest = [&](const Vector & index) { return static_cast<double>(pixels[NearestOffset(size, index)]); };
    const auto cubic = [&](const Vector & index) {
      // A NaN spreads no further than it does under linear interpolation.
      const double value = EvaluateBSpline(m_Coefficients.view, index);
      return std::isfinite(value) ? value : linear(index);
    };
    switch (m_Interpolation)
    {
      case Interpolation::Nearest:
        return EvaluateInside(size, indices, count, outside, values, nearest);
      case Interpolation::Cubic:
        return EvaluateInside(size, indices, count, outside, values, cubic);
      default:
        return EvaluateInside(size, indices, count, outside, values, linear);
    }
  });
}

void
InterpolateLabels(const ImageView & labels,
                  Interpolation     interpolation,
                  const Vector *    indices,
                  Index             count,
                  const void *      outside,
                  void *            values)
{
  const Extent size = labels.geometry.size;
  WithPixelType(labels.type, [&](auto pixel) {
    using T = decltype(pixel);
    const T * pixels = static_cast<const T *>(labels.data);
    EvaluateInside(
      size, indices, count, *static_cast<const T *>(outside), static_cast<T *>(values), [&](const Vector & index) {
        return interpolation == Interpolation::Nearest ? pixels[NearestOffset(size, index)]
                                                       : HeaviestLabel(pixels, size, index);
      });
  });
}
} // namespace mongeampere
