// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DeformableProblem_h
#define MongeAmpere_DeformableProblem_h

#include "registration/deformable/VolumeConstraints.h"
#include "registration/metric/Guidance.h"
#include "registration/plan/Plan.h"

namespace mongeampere
{
/** Makes a field on the grid that it is given. */
using FieldSource = std::function<DisplacementField(const Geometry &)>;

struct DeformableProblem
{
  const Plan &         plan;
  const WeightedPair & finest;
  /** At the finest spacing. */
  VirtualDomain domain;
  Contrast      contrast;
  /** By default, no motion. The demons also fall back on it at any level where the coarser ones have done worse. */
  FieldSource               start{};
  const VolumeConstraints * constraints{ nullptr };
  const Guidance *          guidance{ nullptr };
  bool                      searchesDisplacements{ false };
};

/** The images and the domain at one spacing of the pyramid. Level 0 is the finest, and each next has twice the spacing.
 */
class ProblemLevel
{
public:
  ProblemLevel(const Workers & workers, const DeformableProblem & problem, int level)
    : m_Coarse(level > 0 ? AtSpacing(workers, problem.finest.fixed, problem.finest.moving, SpacingAt(problem, level))
                         : WeightedPair{})
    , pair(level > 0 ? m_Coarse : problem.finest)
    , domain(level > 0 ? problem.domain.AtSpacing(SpacingAt(problem, level)) : problem.domain)
    , isCoarsest(level == Coarsest(problem))
  {}

  static int
  Coarsest(const DeformableProblem & problem)
  {
    // On fewer, the windows and the filters span the whole image.
    constexpr double FewestVoxels = 12;
    const Geometry & grid = problem.domain.grid;
    return std::max(0, static_cast<int>(std::log2(MeanSide(grid) / MeanSpacing(grid) / FewestVoxels)));
  }

private:
  static double
  SpacingAt(const DeformableProblem & problem, int level)
  {
    return std::ldexp(MeanSpacing(problem.domain.grid), level);
  }

  WeightedPair m_Coarse;

public:
  const WeightedPair & pair;
  VirtualDomain        domain;
  bool                 isCoarsest;
};

/** Far enough from a fold that interpolating the field makes none. */
inline constexpr double LeastJacobianOfLevel = 0.05;

/** Is told of each level as it begins, and of each iteration with the share of the stage's work that is done. */
struct DeformableMonitor
{
  std::function<void()>                                beginLevel{ [] {} };
  std::function<void(double similarity, double share)> endIteration{ [](double, double) {} };
};
} // namespace mongeampere

#endif
