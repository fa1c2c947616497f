// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/SearchKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "registration/deformable/SearchKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/Neighbours-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
void
WriteCostsOfBlock(const BlockMatching & matching, const Extent & first, float * costs)
{
  const Layout   layout = matching.moving[0].GetLayout();
  const Extent & reach = matching.reach;
  for (Index z = first[2]; z < first[2] + matching.block[2]; ++z)
  {
    for (Index y = first[1]; y < first[1] + matching.block[1]; ++y)
    {
      for (Index x = first[0]; x < first[0] + matching.block[0]; ++x)
      {
        const float weight = matching.weights(x, y, z);
        for (std::size_t side = 0; weight > 0 && side < matching.fixed.size(); side += 2)
        {
          const std::array own{ Splat<float>(matching.fixed[side](x, y, z)),
                                Splat<float>(matching.fixed[side + 1](x, y, z)) };
          const std::array others{ matching.moving[side].Data(), matching.moving[side + 1].Data() };
          float *          row = costs;
          for (Index k = 0; k <= 2 * reach[2]; ++k)
          {
            for (Index j = 0; j <= 2 * reach[1]; ++j, row += MaximumLanes)
            {
              for (Index i = 0, offset = layout.RowOffset(y + j, z + k) + x; i <= 2 * reach[0]; i += LaneCount<float>)
              {
                const Floats before = LoadFloats(others[0] + offset + i) - own[0];
                const Floats after = LoadFloats(others[1] + offset + i) - own[1];
                StoreFloats(hn::MulAdd(Splat<float>(weight), before * before + after * after, LoadFloats(row + i)),
                            row + i);
              }
            }
          }
        }
      }
    }
  }
}

Vector
CheapestShift(const float * costs, const Extent & reach, const Vector & near, double coupling)
{
  const auto penalty = [&](int axis, Index place) {
    const double distance = static_cast<double>(place - reach[axis]) - near[axis];
    return coupling * distance * distance;
  };
  std::array<float, MaximumLanes> least{};
  std::array<float, MaximumLanes> rows{};
  const Index                     height = 2 * reach[1] + 1;
  for (Index i = 0; i <= 2 * reach[0]; i += LaneCount<float>)
  {
    Floats best = Splat<float>(std::numeric_limits<float>::max());
    Floats bestRow = SplatIndex(0);
    for (Index k = 0, row = 0; k <= 2 * reach[2]; ++k)
    {
      for (Index j = 0; j < height; ++j, ++row)
      {
        const Floats cost = LoadFloats(costs + row * MaximumLanes + i) + Splat<float>(penalty(1, j) + penalty(2, k));
        bestRow = hn::IfThenElse(cost < best, SplatIndex(row), bestRow);
        best = hn::Min(cost, best);
      }
    }
    StoreFloats(best, least.data() + i);
    StoreFloats(bestRow, rows.data() + i);
  }
  Index column = 0;
  for (Index i = 1; i <= 2 * reach[0]; ++i)
  {
    column = least[i] + penalty(0, i) < least[column] + penalty(0, column) ? i : column;
  }
  const auto row = static_cast<Index>(rows[column]);
  return ToVector({ column - reach[0], row % height - reach[1], row / height - reach[2] });
}

SearchKernels
SearchKernelTable()
{
  return { &WriteCostsOfBlock, &CheapestShift };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(SearchKernelTable);

SearchKernels
GetSearchKernels()
{
  return HWY_DYNAMIC_DISPATCH(SearchKernelTable)();
}
} // namespace mongeampere
#endif
