// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/PyramidLevel.h"

namespace mongeampere
{
bool
IsMovingSmaller(const WeightedPair & pair)
{
  // Images of about one size are compared on the fixed grid, so that a little cropping changes nothing.
  constexpr double MuchSmaller = 0.85;
  constexpr double Rectangular = 1e-6;
  const Geometry & fixed = pair.fixed.geometry;
  const Geometry & moving = pair.moving.geometry;
  // Rigid motions are built from the axes of the grid that is compared on.
  if (std::abs(std::abs(Determinant(moving.direction)) - 1) > Rectangular)
  {
    return false;
  }
  return CountLongAxes(moving) == CountLongAxes(fixed) ? MeanSide(moving) < MuchSmaller * MeanSide(fixed)
                                                       : CountLongAxes(moving) < CountLongAxes(fixed);
}

PyramidLevel::PyramidLevel(const Workers & workers, const WeightedPair & finest, double spacing)
  : m_Workers(workers)
  , m_Swapped(IsMovingSmaller(finest))
  , m_Pair(
      AtSpacing(workers, m_Swapped ? finest.moving : finest.fixed, m_Swapped ? finest.fixed : finest.moving, spacing))
  , m_Moments(EdgeMomentsOf(workers, m_Pair.fixed))
  , m_MostShared(std::min(StructureOf(workers, m_Pair.fixed, m_Pair.fixed.geometry),
                          StructureOf(workers, m_Pair.moving, m_Pair.fixed.geometry)))
{}

void
PyramidLevel::Improve(std::vector<Start> &      starts,
                      RegistrationModel         model,
                      int                       comparisons,
                      const IterationObserver & observer) const
{
  // The first glance at many starts is not worth it.
  constexpr int ComparisonsWorthTilting = 10;
  const bool isSliceOfVolume = CountLongAxes(m_Pair.fixed.geometry) == 2 && CountLongAxes(m_Pair.moving.geometry) == 3;
  const auto improve = [&](const Workers & workers, Index begin, Index end) {
    LinearFit fit(workers, m_Pair, m_Pair.fixed.geometry, m_Moments);
    for (Index i = begin; i < end; ++i)
    {
      Start &       start = starts[i];
      VirtualDomain own{ m_Pair.fixed.geometry, m_Swapped ? Inverse(start.map) : start.map };
      if (isSliceOfVolume && comparisons >= ComparisonsWorthTilting)
      {
        fit.Improve(own, RegistrationModel::Rigid, comparisons);
        fit.Tilt(own);
      }
      const Agreement agreement = fit.Improve(own, model, comparisons, starts.size() == 1 ? observer : nullptr);
      start.map = m_Swapped ? Inverse(own.toMoving) : own.toMoving;
      start.score = agreement.Score(m_MostShared);
    }
  };
  const auto count = static_cast<Index>(starts.size());
  if (count == 1)
  {
    improve(m_Workers, 0, count);
    return;
  }
  // Coarse grids are too small to share out, so each thread takes whole starts.
  m_Workers.ForRanges(count, Voxels() * comparisons, [&](Index begin, Index end) {
    Execution alone;
    alone.threads = 1;
    improve(Workers(alone), begin, end);
  });
  if (observer)
  {
    observer(BestScore(starts));
  }
}

double
PyramidLevel::Prominence(const AffineMap & map) const
{
  // Just beyond the correlation's window.
  constexpr double Voxels = 4;
  const Geometry & grid = m_Pair.fixed.geometry;
  PairComparison   comparison(m_Workers, m_Pair.fixed, m_Pair.moving, grid);
  const auto       shifted = [&, own = m_Swapped ? Inverse(map) : map](const Vector & shift) {
    return comparison.Compare({ grid, own * AffineMap{ IdentityMatrix, shift } }).Similarity();
  };
  double around = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector shift = (Voxels * grid.spacing[axis]) * Column(grid.direction, axis);
    around += grid.size[axis] > 1 ? (shifted(shift) + shifted(-1 * shift)) / (2 * CountLongAxes(grid)) : 0;
  }
  return shifted({}) - around;
}
} // namespace mongeampere
