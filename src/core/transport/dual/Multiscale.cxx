// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/Multiscale.h"

#include "transport/dual/DualAscent.h"
#include "transport/dual/DualKernels.h"
#include "transport/dual/DualValue.h"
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

/** The transform of the coarse optimum, which needs no interpolation across empty space. The coarse blur's bias is
 * exchanged for the fine one's. */
Grid<double>
StartOfFiner(const Workers &      workers,
             const DualProblem &  coarse,
             const Grid<double> & potential,
             const DualProblem &  fine)
{
  constexpr double RoughTolerance = 1e-2;
  SoftCTransform   transform(workers, coarse.blur);
  Grid<double>     start;
  Grid<double>     bias;
  transform.Apply(coarse.target, potential, fine.source, start);
  transform.Apply(
    coarse.source, SolveSelfTransport(workers, coarse, coarse.source, RoughTolerance).potential, fine.source, bias);
  const double scale = coarse.Damping() * coarse.blur.epsilon / fine.blur.epsilon;
  workers.ForRows(start.Size(), [&, addOwnBias = GetDualKernels<float>().guessSelf](Index y, Index z) {
    double * row = start.Row(y, z);
    std::transform(row, row + start.GetLayout().RowStride(), bias.Row(y, z), row, [scale](double value, double ofBlur) {
      return scale * (value - ofBlur);
    });
    addOwnBias(fine, fine.source, start, y, z);
  });
  return start;
}

LevelOptimum
AscendLevels(const Workers & workers, const std::vector<DualProblem> & levels, const StopRule & rule)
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
  }
  return Ascend(workers, levels.front(), 0, std::move(start), rule);
}

Grid<double>
CopyOf(const Grid<double> & grid)
{
  Grid<double> copy(grid.GetLayout());
  std::copy_n(grid.Data(), grid.GetLayout().Slots(), copy.Data());
  return copy;
}

/** The preconditioner overshoots on a measure that the map shrinks, so the unknown is the potential on the smaller one.
 * That also makes the result the same both ways. */
bool
IsSmaller(const LatticeMeasure & a, const LatticeMeasure & b)
{
  return std::pair(a.total / a.typical, a.lattice.origin) < std::pair(b.total / b.typical, b.lattice.origin);
}

/** Twice the Sinkhorn divergence over the mean of the two masses, from the values of the three transports. */
double
Divergence(const DualProblem & problem, double value, double sourceSelfValue, double targetSelfValue)
{
  const double gained = problem.relaxation > 0 ? problem.target.total - problem.source.total : 0;
  return problem.blur.epsilon * (2 * value + gained - sourceSelfValue - targetSelfValue) /
         (problem.source.total + gained / 2);
}

/** The divergence falls short by a multiple of epsilon^2, which half of its slope removes. That slope needs no solve,
 * since each value is stationary in its potential. */
double
ExtrapolatedDivergence(const Workers & workers, DualOptimum & optimum, double divergence)
{
  constexpr double Step = 0.01;
  DualProblem &    problem = optimum.problem;
  const double     epsilon = std::exchange(problem.blur.epsilon, (1 - Step) * problem.blur.epsilon);
  const double     relaxation = std::exchange(problem.relaxation, (1 - Step) * problem.relaxation);
  const double     sourceSelfValue = SelfValue(workers, problem, problem.source, optimum.sourceSelfPotential);
  const double     targetSelfValue = SelfValue(workers, problem, problem.target, optimum.targetSelfPotential);
  SoftCTransform   transform(workers, problem.blur);
  Grid<double>     transformed;
  Scale(workers, optimum.targetPotential, 1 / (1 - Step));
  const double sharper = Divergence(problem,
                                    DualValue(workers, problem, transform, optimum.targetPotential, transformed),
                                    sourceSelfValue,
                                    targetSelfValue);
  Scale(workers, optimum.targetPotential, 1 - Step);
  problem.blur.epsilon = epsilon;
  problem.relaxation = relaxation;
  // Between nearly equal images the slope is round-off.
  const double most = std::abs(divergence) / 2;
  return divergence + std::clamp((sharper - divergence) / (2 * Step), -most, most);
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
  return {
    std::move(problem),       convergence, 0, 0, CopyOf(self.potential), CopyOf(self.potential), CopyOf(self.potential),
    std::move(self.potential)
  };
}
} // namespace

DualOptimum
SolveMultiscale(const Workers &  workers,
                LatticeMeasure   source,
                LatticeMeasure   target,
                double           reach,
                const StopRule & rule)
{
  if (IsSmaller(source, target))
  {
    DualOptimum swapped = SolveMultiscale(workers, std::move(target), std::move(source), reach, rule);
    std::swap(swapped.problem.source, swapped.problem.target);
    std::swap(swapped.sourcePotential, swapped.targetPotential);
    std::swap(swapped.sourceSelfPotential, swapped.targetSelfPotential);
    return swapped;
  }
  // Float sums leave a residual of about 1e-6.
  constexpr double         FinestFloatTolerance = 1e-4;
  std::vector<DualProblem> levels =
    DualLevels(workers, std::move(source), std::move(target), reach, rule.tolerance < FinestFloatTolerance);
  DualProblem & finest = levels.front();
  if (HoldSameMasses(finest.source, finest.target))
  {
    return IdentityOptimum(workers, std::move(finest), rule);
  }
  LevelOptimum  optimum = AscendLevels(workers, levels, rule);
  SelfTransport sourceSelf = SolveSelfTransport(workers, finest, finest.source, rule.tolerance);
  SelfTransport targetSelf = SolveSelfTransport(workers, finest, finest.target, rule.tolerance);
  DualOptimum   solved{ std::move(finest),
                      optimum.convergence,
                      optimum.evaluation.excess,
                      0,
                      std::move(optimum.potentials.first),
                      std::move(optimum.potentials.second),
                      std::move(sourceSelf.potential),
                      std::move(targetSelf.potential) };
  solved.squaredDistance = ExtrapolatedDivergence(
    workers, solved, Divergence(solved.problem, optimum.evaluation.value, sourceSelf.value, targetSelf.value));
  return solved;
}

double
MultiscaleBytes(const LatticeMeasure & source, const LatticeMeasure & target)
{
  // Two potentials, a transform's sums and twelve vectors of the ascent on the one; a potential on the other.
  constexpr double OnSmaller = 3 * sizeof(double) + 12 * sizeof(float);
  constexpr double OnLarger = 2 * sizeof(double);
  const auto       slots = [](const LatticeMeasure & measure) {
    return static_cast<double>(measure.mass.GetLayout().Slots());
  };
  return IsSmaller(source, target) ? OnSmaller * slots(source) + OnLarger * slots(target)
                                   : OnSmaller * slots(target) + OnLarger * slots(source);
}
} // namespace mongeampere
