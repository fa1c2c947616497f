// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/DisplacementSearch.h"

#include "image/Pixels.h"
#include "registration/deformable/SearchKernels.h"
#include "registration/metric/Mind.h"
#include "registration/metric/PairSampler.h"

#include <utility>

namespace mongeampere
{
namespace
{
BlockMatching
MatchingOf(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain)
{
  // In voxels. The shifts to either side fill one row of lanes.
  constexpr Index Block = 3;
  constexpr Index Reach = (MaximumLanes - 1) / 2;
  const double    spacing = SpacingFor(domain.grid, SearchVoxelsPerSide);
  Extent          size = SizeAtSpacing(domain.grid, spacing);
  BlockMatching   matching{};
  for (int axis = 0; axis < 3; ++axis)
  {
    matching.block[axis] = std::min(Block, size[axis]);
    matching.reach[axis] = std::min(Reach, size[axis] - 1);
    size[axis] -= size[axis] % matching.block[axis];
  }
  const Geometry grid = Resized(domain.grid, size);
  Geometry       wider = grid;
  wider.origin = IndexToPoint(grid) * (-1 * ToVector(matching.reach));
  for (int axis = 0; axis < 3; ++axis)
  {
    wider.size[axis] += 2 * matching.reach[axis];
  }
  const WeightedPair pair = AtSpacing(workers, finest.fixed, finest.moving, spacing);
  PairSampler        sampler(workers, pair.fixed, pair.moving);
  matching.fixed = MindOf(workers, sampler.Sample({ grid, domain.toMoving, AffineMap{} }).fixed);
  matching.weights = std::move(sampler).WeightsAlone({ grid, domain.toMoving, AffineMap{} }, {});
  matching.moving = MindOf(workers, SampleOnFixedSide(workers, pair.moving, { wider, {}, domain.toMoving }, {}));
  return matching;
}

/** Mixes each block's costs with those of its neighbours. */
void
Aggregate(const Workers & workers, const Extent & blocks, Grid<float> & costs)
{
  const Index length = costs.GetLayout().PlaneStride();
  for (int axis = 0; axis < 3; ++axis)
  {
    Extent lines = blocks;
    lines[axis] = 1;
    workers.ForRanges(Product(lines), length, [&](Index begin, Index end) {
      for (Index line = begin; line < end; ++line)
      {
        Extent             block = VoxelOf(lines, line);
        float *            here = costs.Row(0, OffsetOf(blocks, block));
        std::vector<float> before(here, here + length);
        while (block[axis] < blocks[axis])
        {
          float * after = ++block[axis] < blocks[axis] ? costs.Row(0, OffsetOf(blocks, block)) : here;
          for (Index i = 0; i < length; ++i)
          {
            const float own = here[i];
            here[i] = 0.5F * own + 0.25F * (std::exchange(before[i], own) + after[i]);
          }
          here = after;
        }
      }
    });
  }
}
} // namespace

DisplacementField
SearchDisplacements(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain)
{
  const BlockMatching matching = MatchingOf(workers, finest, domain);
  const Extent &      size = matching.weights.Size();
  const Extent &      block = matching.block;
  const Extent &      reach = matching.reach;
  const Extent        blocks{ size[0] / block[0], size[1] / block[1], size[2] / block[2] };
  Grid<float> costs(Layout::Natural({ MaximumLanes, (2 * reach[1] + 1) * (2 * reach[2] + 1), Product(blocks) }));
  const auto  forBlocks = [&](const auto & visit) {
    workers.ForRanges(Product(blocks), costs.GetLayout().PlaneStride(), [&](Index begin, Index end) {
      for (Index number = begin; number < end; ++number)
      {
        visit(VoxelOf(blocks, number), costs.Row(0, number));
      }
    });
  };
  const SearchKernels kernels = GetSearchKernels();
  forBlocks([&](const Extent & at, float * own) {
    kernels.writeCosts(matching, { at[0] * block[0], at[1] * block[1], at[2] * block[2] }, own);
  });
  Aggregate(workers, blocks, costs);

  DisplacementField shifts(blocks);
  const double      terms = static_cast<double>(Product(block)) * static_cast<double>(matching.fixed.size());
  // The first is so weak that it only breaks ties. After the last, each block follows its neighbours.
  for (const double coupling : { 1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2 })
  {
    forBlocks([&](const Extent & at, const float * own) {
      const Index slot = shifts.SlotOf(at);
      shifts.Set(slot, kernels.cheapest(own, reach, shifts.At(slot), coupling * terms));
    });
    for (Grid<float> & component : shifts)
    {
      component = Smoothed(workers, component, /*sigma=*/0.6);
    }
  }
  for (int axis = 0; axis < 3; ++axis)
  {
    shifts[axis] = Mapped(
      workers, [side = static_cast<float>(block[axis])](float shift) { return shift / side; }, shifts[axis]);
  }
  return shifts;
}
} // namespace mongeampere
