// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualProblem.h"

#include <limits>

namespace mongeampere
{
namespace
{
DualProblem
MakeProblem(LatticeMeasure source, LatticeMeasure target, double reach, bool precise)
{
  // In voxels of the coarsest axis. The lattice leaves stripes in the Jacobian: under 1% with this, and 2% with 0.6.
  constexpr double Sigma = 0.7;
  constexpr double RootOfTwoPi = 2.5066;
  const Vector &   spacing = source.lattice.spacing;
  const auto       extends = [&](int axis) { return source.lattice.size[axis] > 1 || target.lattice.size[axis] > 1; };
  double           widest = *std::min_element(spacing.begin(), spacing.end());
  for (int axis = 0; axis < 3; ++axis)
  {
    widest = extends(axis) ? std::max(widest, spacing[axis]) : widest;
  }
  Blur blur{ Sigma * Sigma * widest * widest, std::sqrt(source.typical * target.typical), precise };
  for (int axis = 0; axis < 3; ++axis)
  {
    blur.typicalSum *= extends(axis) ? RootOfTwoPi * Sigma * widest / spacing[axis] : 1;
  }
  return { std::move(source), std::move(target), blur, blur.epsilon / (reach * reach) };
}

/** Halves the most finely spaced of the axes that still have several points; nothing once both measures are small. */
std::optional<Extent>
NextBlock(const DualProblem & problem)
{
  constexpr Index  Small = 4;
  constexpr double Similar = 1.5;
  const Vector &   spacing = problem.source.lattice.spacing;
  Extent           points{};
  double           finest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis)
  {
    points[axis] = std::max(problem.source.lattice.size[axis], problem.target.lattice.size[axis]);
    finest = points[axis] > 1 ? std::min(finest, spacing[axis]) : finest;
  }
  const auto along = [&](int axis) { return points[axis] > 1 && spacing[axis] < Similar * finest ? 2 : 1; };
  return *std::max_element(points.begin(), points.end()) > Small ? std::optional(Extent{ along(0), along(1), along(2) })
                                                                 : std::nullopt;
}
} // namespace

std::vector<DualProblem>
DualLevels(const Workers & workers, LatticeMeasure source, LatticeMeasure target, double reach, bool precise)
{
  std::vector<DualProblem> levels;
  levels.push_back(MakeProblem(std::move(source), std::move(target), reach, precise));
  while (const std::optional<Extent> block = NextBlock(levels.back()))
  {
    levels.push_back(MakeProblem(
      Coarsen(workers, levels.back().source, *block), Coarsen(workers, levels.back().target, *block), reach, precise));
  }
  return levels;
}
} // namespace mongeampere
