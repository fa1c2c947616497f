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

void
SumMasses(const Workers & workers, LatticeMeasure & measure)
{
  measure.total = MeanOf(workers, measure.mass) * static_cast<double>(Product(measure.lattice.size));
  measure.typical = InnerProduct(workers, measure.mass, measure.mass) / measure.total;
}
} // namespace

LatticeMeasure
CropToSupport(const Workers & workers, const Grid<float> & density, const Vector & spacing)
{
  const Layout   layout = density.GetLayout();
  const Support  support = workers.SumRows(density.Size(), [&](Index y, Index z) {
    const float * row = density.Row(y, z);
    Index         first = 0;
    Index         end = density.Size()[0];
    while (first < end && row[layout.Slot(first)] < LeastMass)
    {
      ++first;
    }
    while (first < end && row[layout.Slot(end - 1)] < LeastMass)
    {
      --end;
    }
    return first < end ? Support{ { first, y, z }, { end, y + 1, z + 1 } } : Support{};
  });
  LatticeMeasure measure;
  measure.lattice.spacing = spacing;
  for (int axis = 0; axis < 3; ++axis)
  {
    measure.lattice.size[axis] = support.upper[axis] - support.lower[axis];
    measure.lattice.origin[axis] = static_cast<double>(support.lower[axis]) * spacing[axis];
  }
  measure.mass = Grid<float>(Layout::Natural(measure.lattice.size));
  workers.ForRows(measure.lattice.size, [&](Index y, Index z) {
    const float * row = density.Row(y + support.lower[1], z + support.lower[2]);
    float *       masses = measure.mass.Row(y, z);
    for (Index x = 0; x < measure.lattice.size[0]; ++x)
    {
      const float mass = row[layout.Slot(support.lower[0] + x)];
      masses[x] = mass < LeastMass ? 0 : mass;
    }
  });
  SumMasses(workers, measure);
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
  coarse.mass = Grid<float>(Layout::Natural(coarse.lattice.size));
  workers.ForRows(coarse.lattice.size, [&](Index y, Index z) {
    float * sums = coarse.mass.Row(y, z);
    for (Index k = z * block[2]; k < std::min(size[2], (z + 1) * block[2]); ++k)
    {
      for (Index j = y * block[1]; j < std::min(size[1], (y + 1) * block[1]); ++j)
      {
        // The padding that an odd row ends in is 0.
        const float * row = fine.mass.Row(j, k);
        for (Index x = 0; x < coarse.lattice.size[0]; ++x)
        {
          sums[x] += block[0] == 1 ? row[x] : row[2 * x] + row[2 * x + 1];
        }
      }
    }
  });
  SumMasses(workers, coarse);
  return coarse;
}

bool
HoldSameMasses(const LatticeMeasure & a, const LatticeMeasure & b)
{
  return a.lattice.size == b.lattice.size && a.lattice.origin == b.lattice.origin &&
         std::equal(a.mass.Data(), a.mass.Data() + a.mass.GetLayout().Slots(), b.mass.Data());
}
} // namespace mongeampere
