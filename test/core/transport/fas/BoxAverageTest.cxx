// SPDX-License-Identifier: Apache-2.0
#include "Phantom.h"
#include "transport/fas/BoxAverage-inl.h"

#include <random>

namespace mongeampere::test
{
namespace
{
namespace kernels = mongeampere::HWY_NAMESPACE;
namespace hn = hwy::HWY_NAMESPACE;

double
DirectMean(const Grid<double> & g, const Vector & lower, const Vector & width)
{
  const Extent & size = g.Size();
  double         mean = 0;
  for (Index i = 0; i < Product(size); ++i)
  {
    const Extent voxel = VoxelOf(size, i);
    double       share = g(voxel[0], voxel[1], voxel[2]);
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto at = static_cast<double>(voxel[axis]);
      share *= std::max(0.0, std::min(at + 1, lower[axis] + width[axis]) - std::max(at, lower[axis])) / width[axis];
    }
    mean += share;
  }
  return mean;
}

TEST(BoxAverage, MatchesADirectSumAndItsSlopesAtEveryWidth)
{
  constexpr Index                        Lanes = kernels::LaneCount<double>;
  const kernels::Tag<double>             d;
  const Extent                           size{ 21, 8, 7 };
  std::mt19937                           random(5);
  std::uniform_real_distribution<double> uniform(0, 1);
  Grid<double>                           g(Layout::Natural(size));
  for (Index i = 0; i < Product(size); ++i)
  {
    g(i % 21, i / 21 % 8, i / 168) = uniform(random);
  }
  constexpr int Trials = 300;
  int           compact = 0;
  for (int trial = 0; trial < Trials; ++trial)
  {
    // Each lane has its own kind of box: one voxel, up to two, or up to most of the grid.
    std::array<Vector, Lanes>               lower{};
    std::array<Vector, Lanes>               width{};
    std::array<kernels::BoxSide<double>, 3> box{};
    for (Index lane = 0; lane < Lanes; ++lane)
    {
      const Vector spread = std::array{ Vector{}, Vector{ 1, 1, 1 }, Vector{ 19, 6, 5 } }[random() % 3];
      const auto   here = hn::Iota(d, 0) == kernels::Splat<double>(static_cast<double>(lane));
      for (int axis = 0; axis < 3; ++axis)
      {
        width[lane][axis] = 1 + uniform(random) * spread[axis];
        lower[lane][axis] = uniform(random) * (static_cast<double>(size[axis]) - width[lane][axis]);
        box[axis] = { hn::IfThenElse(here, kernels::Splat<double>(lower[lane][axis]), box[axis].start),
                      hn::IfThenElse(here, kernels::Splat<double>(width[lane][axis]), box[axis].width) };
      }
    }
    const bool       isCompact = kernels::IsWithinTwoRows(box);
    const auto       general = kernels::SumOverBox<3>(g, box);
    const std::array sums{ general, isCompact ? kernels::SumShortLanes<3, 2>(g, box) : general };
    compact += isCompact ? 1 : 0;
    const auto half = kernels::Splat<double>(0.5);
    const auto point = kernels::Interpolate<3>(g, { box[0].start + half, box[1].start + half, box[2].start + half });
    for (Index lane = 0; lane < Lanes; ++lane)
    {
      const auto here = hn::Iota(d, 0) == kernels::Splat<double>(static_cast<double>(lane));
      const auto mine = [&](auto lanes) { return kernels::SumOf<double>(hn::IfThenElseZero(here, lanes)); };
      const auto slope = [&](const Vector & sides, int axis) {
        constexpr double Step = 1e-7;
        return (DirectMean(g, lower[lane] + Step * IdentityMatrix[axis], sides) - DirectMean(g, lower[lane], sides)) /
               Step;
      };
      const double volume = width[lane][0] * width[lane][1] * width[lane][2];
      for (const auto & sum : sums)
      {
        ASSERT_NEAR(mine(sum.whole) / volume, DirectMean(g, lower[lane], width[lane]), 1e-12);
        for (int axis = 0; axis < 3; ++axis)
        {
          ASSERT_NEAR(mine(sum.upper[axis] - sum.lower[axis]) / volume, slope(width[lane], axis), 1e-6);
        }
      }
      ASSERT_NEAR(mine(point.value), DirectMean(g, lower[lane], { 1, 1, 1 }), 1e-12);
      for (int axis = 0; axis < 3; ++axis)
      {
        ASSERT_NEAR(mine(point.slope[axis]), slope({ 1, 1, 1 }, axis), 1e-6);
      }
    }
  }
  EXPECT_GT(compact, 0);
  EXPECT_LT(compact, Trials);
}
} // namespace
} // namespace mongeampere::test
