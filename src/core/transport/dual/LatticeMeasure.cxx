// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/LatticeMeasure.h"

#include "base/Sums.h"

#include <limits>

namespace mongeampere
{
namespace
{
/** Densities have a mean near 1. Products of masses below this would leave float's range. */
constexpr float LeastMass = 1e-20F;

struct Support
{
  Extent lower{ std::numeric_limits<Index>::max(),
                std::numeric_limits<Index>::max(),
                std::numeric_limits<Index>::max() };
  Extent upper{};

  Support &
  operator+=(const Support & other)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      lower[axis] = std::min(lower[axis], other.lower[axis]);
      upper[axis] = std::max(upper[axis], other.upper[axis]);
    }
    return *this;
  }
};

/** Has each row written by fill(y, z, masses), which returns a span that holds them, and takes the sums. */
template <typename TFill>
void
SetMasses(const Workers & workers, LatticeMeasure & measure, const TFill & fill)
{
  const Extent & size = measure.lattice.size;
  measure.mass = Grid<float>::Unset(Layout::Natural(size));
  measure.lattice.spans.resize(static_cast<std::size_t>(size[1] * size[2]));
  const Index              stride = measure.mass.GetLayout().RowStride();
  const std::vector<float> ones(static_cast<std::size_t>(stride), 1);
  const Sums<2>            sums = workers.SumRows(size, [&](Index y, Index z) {
    float * masses = measure.mass.Row(y, z);
    std::fill_n(masses, stride, 0.0F);
    const auto [begin, end] = (measure.lattice.spans[z * size[1] + y] = fill(y, z, masses)).InVectors();
    return Sums<2>{ { SumOfProducts(masses + begin, ones.data(), end - begin),
                      SumOfProducts(masses + begin, masses + begin, end - begin) } };
  });
  measure.total = sums[0];
  measure.typical = sums[1] / sums[0];
}
} // namespace

Span
Lattice::RowsOf(Index z) const
{
  Span rows;
  for (Index y = 0; y < size[1]; ++y)
  {
    rows += SpanOf(y, z).IsEmpty() ? Span{} : Span{ y, y + 1 };
  }
  return rows;
}

LatticeMeasure
CropToSupport(const Workers & workers, const Grid<float> & density, const Vector & spacing)
{
  const Layout      layout = density.GetLayout();
  const Extent &    size = layout.Size();
  std::vector<Span> spans(static_cast<std::size_t>(size[1] * size[2]));
  const Support     support = workers.SumRows(size, [&](Index y, Index z) {
    const Span span = spans[z * size[1] + y] =
      Trimmed(size[0], [&layout, row = density.Row(y, z)](Index x) { return row[layout.Slot(x)] < LeastMass; });
    return span.IsEmpty() ? Support{} : Support{ { span.begin, y, z }, { span.end, y + 1, z + 1 } };
  });
  LatticeMeasure    measure;
  measure.lattice.spacing = spacing;
  for (int axis = 0; axis < 3; ++axis)
  {
    measure.lattice.size[axis] = support.upper[axis] - support.lower[axis];
    measure.lattice.origin[axis] = static_cast<double>(support.lower[axis]) * spacing[axis];
  }
  SetMasses(workers, measure, [&, first = support.lower](Index y, Index z, float * masses) {
    const float * row = density.Row(y + first[1], z + first[2]);
    const Span    span = spans[(z + first[2]) * size[1] + y + first[1]];
    for (Index x = span.begin; x < span.end; ++x)
    {
      const float mass = row[layout.Slot(x)];
      masses[x - first[0]] = mass < LeastMass ? 0 : mass;
    }
    return span.IsEmpty() ? Span{} : Span{ span.begin - first[0], span.end - first[0] };
  });
  return measure;
}

Grid<float>
OnBox(const Workers & workers, const LatticeMeasure & measure, const Extent & size)
{
  const Extent first = measure.FirstVoxel();
  Grid<float>  density(Layout::Natural(size));
  workers.ForRows(measure.lattice.size, [&](Index y, Index z) {
    std::copy_n(measure.mass.Row(y, z), measure.lattice.size[0], density.Row(y + first[1], z + first[2]) + first[0]);
  });
  return density;
}

LatticeMeasure
Coarsen(const Workers & workers, const LatticeMeasure & fine, const Extent & block)
{
  const Extent & size = fine.lattice.size;
  LatticeMeasure coarse;
  for (int axis = 0; axis < 3; ++axis)
  {
    const auto factor = static_cast<double>(block[axis]);
    coarse.lattice.size[axis] = (size[axis] + block[axis] - 1) / block[axis];
    coarse.lattice.spacing[axis] = factor * fine.lattice.spacing[axis];
    coarse.lattice.origin[axis] =
      fine.lattice.origin[axis] + (size[axis] > 1 ? (factor - 1) / 2 * fine.lattice.spacing[axis] : 0);
  }
  SetMasses(workers, coarse, [&](Index y, Index z, float * sums) {
    Span all;
    for (Index k = z * block[2]; k < std::min(size[2], (z + 1) * block[2]); ++k)
    {
      for (Index j = y * block[1]; j < std::min(size[1], (y + 1) * block[1]); ++j)
      {
        // The padding that an odd row ends in is 0.
        const float * row = fine.mass.Row(j, k);
        const Span    own = fine.lattice.SpanOf(j, k);
        const Span    span{ own.begin / block[0], (own.end + block[0] - 1) / block[0] };
        all += span;
        for (Index x = span.begin; x < span.end; ++x)
        {
          sums[x] += block[0] == 1 ? row[x] : row[2 * x] + row[2 * x + 1];
        }
      }
    }
    return all;
  });
  return coarse;
}

bool
HoldSameMasses(const LatticeMeasure & a, const LatticeMeasure & b)
{
  return a.lattice.size == b.lattice.size && a.lattice.origin == b.lattice.origin &&
         std::equal(a.mass.Data(), a.mass.Data() + a.mass.GetLayout().Slots(), b.mass.Data());
}
} // namespace mongeampere
