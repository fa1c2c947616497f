// SPDX-License-Identifier: Apache-2.0
#include "image/CellAverages.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/CellAverages.cxx"
#include <hwy/foreach_target.h>
#include "image/Neighbours-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
/** Adds the image's values at first + x * step, times a share. `count` is a number of whole vectors. */
void
AddSamples(const Grid<float> & image,
           const Vector &      first,
           const Vector &      step,
           double              share,
           Index               count,
           float *             sums)
{
  const Layout layout = image.GetLayout();
  for (Index x = 0; x < count; x += LaneCount<float>)
  {
    Channels<3> index;
    auto        inside = hn::FirstN(Tag<float>(), LaneCount<float>);
    for (int axis = 0; axis < 3; ++axis)
    {
      const Floats start = Splat<float>(first[axis] + static_cast<double>(x) * step[axis]);
      index[axis] = hn::MulAdd(hn::Iota(Tag<float>(), 0), Splat<float>(step[axis]), start);
      const Floats fromEdge = index[axis] + Splat<float>(0.5);
      inside = hn::And(inside, hn::And(fromEdge >= SplatIndex(0), fromEdge < SplatIndex(layout.Size()[axis])));
    }
    if (!hn::AllFalse(Tag<float>(), inside))
    {
      const Floats values = hn::IfThenElseZero(inside, Trilinear(layout, index)(image.Data()));
      StoreFloats(hn::MulAdd(Splat<float>(share), values, LoadFloats(sums + x)), sums + x);
    }
  }
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(AddSamples);

template <typename T>
Grid<T>
AverageOverCells(const Workers &     workers,
                 const Grid<float> & image,
                 const AffineMap &   toImageIndex,
                 const Extent &      size)
{
  std::vector<Vector> points{ {} };
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector        edge = Column(toImageIndex.matrix, axis);
    const Index         count = size[axis] == 1 ? 1 : static_cast<Index>(std::ceil(1.5 * Norm(edge)));
    std::vector<Vector> spread;
    for (Index i = 0; i < count; ++i)
    {
      const double place = (static_cast<double>(i) + 0.5) / static_cast<double>(count) - 0.5;
      for (const Vector & point : points)
      {
        spread.push_back(point + place * edge);
      }
    }
    points = std::move(spread);
  }
  auto         averages = Grid<T>::Unset(Layout::Natural(size));
  const Index  stride = averages.GetLayout().RowStride();
  const double share = 1 / static_cast<double>(points.size());
  workers.ForRows(size, [&](Index y, Index z) {
    std::vector<float> sums(static_cast<std::size_t>(stride));
    for (const Vector & point : points)
    {
      HWY_DYNAMIC_DISPATCH(AddSamples)
      (image, toImageIndex * ToVector({ 0, y, z }) + point, Column(toImageIndex.matrix, 0), share, stride, sums.data());
    }
    std::fill(sums.begin() + size[0], sums.end(), 0.0F);
    std::copy(sums.begin(), sums.end(), averages.Row(y, z));
  });
  return averages;
}

template Grid<float>
AverageOverCells(const Workers &, const Grid<float> &, const AffineMap &, const Extent &);
template Grid<double>
AverageOverCells(const Workers &, const Grid<float> &, const AffineMap &, const Extent &);
} // namespace mongeampere
#endif
