// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/Multiscale.h"

#include "transport/dual/DualAscent.h"
#include "transport/dual/DualValue.h"
#include "transport/dual/FinerStart.h"
#include "transport/dual/SelfTransport.h"

#include <utility>

namespace mongeampere
{
namespace
{
struct LevelOptimum
{
  Convergence            convergence;
  DualAscent::Evaluation evaluation;
  /** The source's, and the target's. */
  std::pair<Grid<double>, Grid<double>> potentials;
};

LevelOptimum
Ascend(const Workers & workers, const DualProblem & problem, int level, Grid<double> start, const StopRule & rule)
{
  // So that one limit on cycles suits both methods.
  constexpr int StepsPerCycle = 10;
  DualAscent    ascent(workers, problem, std::move(start));
  if (level > 0)
  {
    ascent.RememberMore();
  }
  StopTest    stopTest(rule);
  Convergence state;
  while (state.outcome == Outcome::NotRun)
  {
    for (int step = 0; step < StepsPerCycle && ascent.GetEvaluation().residual > rule.tolerance; ++step)
    {
      ascent.Step();
    }
    state.residual.norm = ascent.GetEvaluation().residual;
    ascent.RememberMore();
    state.outcome = stopTest(++state.cycles, state.residual);
    workers.Report(ProgressOf(level, state, rule.tolerance));
  }
  return { state, ascent.GetEvaluation(), ascent.Release() };
}

/** Frees each level but the finest, once it has served. */
LevelOptimum
AscendLevels(const Workers & workers, std::vector<DualProblem> & levels, const StopRule & rule)
{
  StopRule startRule;
  // What a coarse level leaves is smooth, and would take the fine one many steps.
  startRule.tolerance = 0.5 * std::max(rule.tolerance, 2e-4);
  startRule.maximumCycles = 30;
  Grid<double> start(levels.back().source.mass.GetLayout());
  for (auto level = static_cast<int>(levels.size()) - 1; level > 0; --level)
  {
    const LevelOptimum optimum = Ascend(workers, levels[level], level, std::exchange(start, {}), startRule);
    start = StartOfFiner(workers, levels[level], optimum.potentials.second, levels[level - 1]);
    levels.pop_back();
  }
  return Ascend(workers, levels.front(), 0, std::move(start), rule);
}

/** The preconditioner overshoots on a measure that the map shrinks, so the unknown is the potential on the smaller one.
 * That also makes the result the same both ways. */
bool
IsSmaller(const LatticeMeasure & a, const LatticeMeasure & b)
{
  return std::pair(a.total / a.typical, a.lattice.origin) < std::pair(b.total / b.typical, b.lattice.origin);
}

/** Twice the Sinkhorn divergence over the mean of the two masses. `excess` is twice the value of the transport, less
 * those of the two self-transports. */
double
Divergence(const DualProblem & problem, double excess)
{
  const double gained = problem.relaxation > 0 ? problem.target.total - problem.source.total : 0;
  return problem.blur.epsilon * (excess + gained) / (problem.source.total + gained / 2);
}

/** Sets the distance and the self-transport's potential, given the dual's optimum. It keeps the potentials that the
 * field of the target needs, if the measures are `swapped`.
 *
 * The divergence falls short by a multiple of epsilon^2, which half of its slope removes. That slope needs no solve,
 * since each value is stationary in its potential. */
void
Debias(const Workers & workers, LevelOptimum level, bool swapped, DualOptimum & optimum)
{
  constexpr double Step = 0.01;
  DualProblem &    problem = optimum.problem;
  const auto       sharpened = [&problem](const auto & evaluate) {
    const double epsilon = std::exchange(problem.blur.epsilon, (1 - Step) * problem.blur.epsilon);
    const double relaxation = std::exchange(problem.relaxation, (1 - Step) * problem.relaxation);
    const double value = evaluate();
    problem.blur.epsilon = epsilon;
    problem.relaxation = relaxation;
    return value;
  };
  double excess = 2 * level.evaluation.value;
  double sharperExcess =
    2 * sharpened([&] { return DualValue(workers, problem, level.potentials.second, 1 / (1 - Step), nullptr); });
  optimum.targetPotential = std::move(swapped ? level.potentials.first : level.potentials.second);
  level.potentials = {};
  for (const LatticeMeasure * measure : { &problem.source, &problem.target })
  {
    SelfTransport self = SolveSelfTransport(workers, problem, *measure, optimum.tolerance);
    excess -= self.value;
    sharperExcess -= sharpened([&] { return SelfValue(workers, problem, *measure, self.potential); });
    if (swapped == (measure == &problem.target))
    {
      optimum.sourceSelfPotential = std::move(self.potential);
    }
  }
  const double divergence = Divergence(problem, excess);
  const double sharper = sharpened([&] { return Divergence(problem, sharperExcess); });
  // Between nearly equal images the slope is round-off.
  const double most = std::abs(divergence) / 2;
  optimum.squaredDistance = divergence + std::clamp((sharper - divergence) / (2 * Step), -most, most);
}

/** The map between equal measures is exactly the identity, which an ascent would only approach. */
DualOptimum
IdentityOptimum(const Workers & workers, DualProblem problem, const StopRule & rule)
{
  SelfTransport     self = SolveSelfTransport(workers, problem, problem.source, rule.tolerance);
  const Convergence convergence{ self.residual <= rule.tolerance ? Outcome::Converged : Outcome::Stalled,
                                 1,
                                 { self.residual } };
  workers.Report(ProgressOf(0, convergence, rule.tolerance));
  Grid<double> copy(self.potential.GetLayout());
  std::copy_n(self.potential.Data(), copy.GetLayout().Slots(), copy.Data());
  return { std::move(problem), convergence, 0, 0, std::move(copy), std::move(self.potential), rule.tolerance };
}
} // namespace

DualOptimum
SolveMultiscale(const Workers &  workers,
                LatticeMeasure   source,
                LatticeMeasure   target,
                double           reach,
                const StopRule & rule)
{
  const bool swapped = IsSmaller(source, target);
  if (swapped)
  {
    std::swap(source, target);
  }
  // Float sums leave a residual of about 1e-6.
  constexpr double         FinestFloatTolerance = 1e-4;
  std::vector<DualProblem> levels =
    DualLevels(workers, std::move(source), std::move(target), reach, rule.tolerance < FinestFloatTolerance);
  if (HoldSameMasses(levels.front().source, levels.front().target))
  {
    return IdentityOptimum(workers, std::move(levels.front()), rule);
  }
  LevelOptimum level = AscendLevels(workers, levels, rule);
  DualOptimum  optimum{
    std::move(levels.front()), level.convergence, level.evaluation.excess, 0, {}, {}, rule.tolerance
  };
  Debias(workers, std::move(level), swapped, optimum);
  if (swapped)
  {
    std::swap(optimum.problem.source, optimum.problem.target);
  }
  return optimum;
}

double
MultiscaleBytes(const LatticeMeasure & source, const LatticeMeasure & target)
{
  // A potential and twelve vectors of a long ascent on the one; a potential and a transform's sums on the other.
  constexpr double OnSmaller = sizeof(double) + 12 * sizeof(float);
  constexpr double OnLarger = 2 * sizeof(double);
  const auto       slots = [](const LatticeMeasure & measure) {
    return static_cast<double>(measure.mass.GetLayout().Slots());
  };
  return IsSmaller(source, target) ? OnSmaller * slots(source) + OnLarger * slots(target)
                                   : OnSmaller * slots(target) + OnLarger * slots(source);
}
} // namespace mongeampere
