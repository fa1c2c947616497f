// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Sweep_h
#define MongeAmpere_Sweep_h

#include "base/Workers.h"

namespace mongeampere
{
/** Visits [begin, end), where `begin` is even, so that each odd index follows both of its neighbours. The last index
 * is left out if it is odd. */
template <typename TVisit>
void
VisitEvenThenOdd(Index begin, Index end, const TVisit & visit)
{
  for (Index even = begin; even < end; even += 2)
  {
    visit(even);
    if (even > begin)
    {
      visit(even - 1);
    }
  }
}

/** One multicolour Gauss-Seidel sweep: relaxRow(y, z) relaxes the even x of a row and then the odd x.
 *
 * The result is that of all even planes and then all odd ones, with rows in the same order, which makes 8 colours in
 * 3D and 4 in 2D. Nodes of one colour are not neighbours, so threads cannot change it. But each odd plane and row is
 * relaxed as soon as it can be, while its neighbours are still in the cache. */
template <typename TRelaxRow>
void
MulticolourSweep(const Workers & workers, const Extent & size, const TRelaxRow & relaxRow)
{
  const auto relaxPlane = [&](Index z) {
    VisitEvenThenOdd(0, size[1], [&](Index y) { relaxRow(y, z); });
    if (size[1] % 2 == 0)
    {
      relaxRow(size[1] - 1, z);
    }
  };
  // Relaxing a voxel is several times the work of other loops, so smaller grids repay their threads.
  constexpr Index   VoxelCost = 8;
  const Index       pairs = (size[2] + 1) / 2;
  const Index       pairCost = 2 * VoxelCost * size[0] * size[1];
  std::vector<char> waits(static_cast<std::size_t>(pairs));
  workers.ForRanges(pairs, pairCost, [&](Index begin, Index end) {
    VisitEvenThenOdd(2 * begin, 2 * end, relaxPlane);
    waits[end - 1] = 2 * end <= size[2] ? 1 : 0;
  });

  std::vector<Index> seams;
  for (Index pair = 0; pair < pairs; ++pair)
  {
    if (waits[pair] != 0)
    {
      seams.push_back(2 * pair + 1);
    }
  }
  workers.ForRanges(static_cast<Index>(seams.size()), pairCost / 2, [&](Index begin, Index end) {
    for (Index seam = begin; seam < end; ++seam)
    {
      relaxPlane(seams[seam]);
    }
  });
}
} // namespace mongeampere

#endif
