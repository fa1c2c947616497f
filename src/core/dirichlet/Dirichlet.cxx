// SPDX-License-Identifier: Apache-2.0
#include "options/OptionTable.h"
#include "dirichlet/DirichletInput.h"
#include "dirichlet/PaperProblem.h"
#include "image/Pixels.h"
#include "base/Text.h"

#include <cmath>

namespace mongeampere
{
namespace
{
void
RequirePapersGrid(const DirichletData & data, DirichletMethod method)
{
  const Extent & size = data.u.Size();
  const Index    cells = size[0] - 1;
  const bool     cube = size[2] == size[0] && (size[1] == size[0] || size[1] == 1);
  const auto [finest, widest] = std::minmax_element(data.spacing.begin(), data.spacing.end());
  if (method != DirichletMethod::GaussSeidel && (!cube || (cells & (cells - 1)) != 0 || *widest > 1.01 * *finest))
  {
    Refuse("The paper's multigrid needs a square or a cube with 2^k + 1 evenly spaced voxels a side. Use the default "
           "method.");
  }
  if (method == DirichletMethod::PaperRedBlack && size[1] != 1)
  {
    Refuse("The paper uses red-black ordering only in 2D. Use its lexicographic ordering or the default method.");
  }
}

StopRule
StopRuleFor(const DirichletOptions & options, const DirichletInput & input)
{
  StopRule rule;
  rule.maximumCycles = options.maximumCycles.value_or(options.method == DirichletMethod::GaussSeidel ? 100000 : 100);
  rule.tolerance = options.tolerance.value_or(
    options.method == DirichletMethod::Default ? std::clamp(input.attainableResidual, 1e-8, 1e-4) : 1e-6);
  if (options.method == DirichletMethod::GaussSeidel)
  {
    rule.patience = rule.maximumCycles;
  }
  return rule;
}

void
WriteSolution(const Workers & workers, const Grid<double> & u, OutputBuffer solution)
{
  const Extent & size = u.Size();
  workers.ForRows(size, [&](Index y, Index z) {
    // A row of an odd length has a ghost at its end.
    double *       values = ScratchRow(size[0] + 1);
    const double * evens = u.Row(y, z);
    const double * odds = evens + u.GetLayout().Slot(1);
    for (Index i = 0; 2 * i < size[0]; ++i)
    {
      values[2 * i] = evens[i];
      values[2 * i + 1] = odds[i];
    }
    WritePixels(solution, OffsetOf(size, { 0, y, z }), size[0], values);
  });
}

Diagnostics
Attempt(const DirichletImages &  images,
        OutputBuffer             solution,
        const DirichletOptions & options,
        const Workers &          workers)
{
  DirichletInput input = LoadDirichletInput(workers, images);
  const StopRule rule = StopRuleFor(options, input);

  Schedule                          schedule;
  std::unique_ptr<DirichletProblem> problem;
  if (options.method == DirichletMethod::Default)
  {
    // The error of an interpolated start is smooth, so the cheap sweeps of the coarser levels remove most of it.
    schedule.first = { 1, 1, 3 };
    schedule.later = { 0, 4 };
    schedule.hard = Cycle{ 2, 4, 2, 2 };
    input.data.equation.precision = std::max(input.data.equation.precision, rule.tolerance / 100);
    problem = std::make_unique<DirichletProblem>(workers, std::move(input.data));
  }
  else
  {
    RequirePapersGrid(input.data, options.method);
    problem = std::make_unique<PaperProblem>(workers, std::move(input.data), options.method);
    problem->MeasureAgainstPresentResidual();
  }
  const Convergence convergence = images.initialGuess ? CycleUntil(*problem, 0, schedule, rule, workers)
                                                      : FullMultigrid(*problem, schedule, rule, workers);

  Diagnostics diagnostics;
  std::string remedy = "The scheme needs a smooth solution: smooth f or the boundary values, or raise ";
  if (input.degenerate)
  {
    remedy = "f is 0 somewhere, where the equation degenerates: add a small constant to f, or raise ";
  }
  else if (convergence.residual.norm < input.attainableResidual)
  {
    remedy = "Round-off allows no less on this grid: raise ";
  }
  Describe(
    convergence, rule, remedy + workers.GetSpeller()(Option::Tolerance) + ".", workers.GetSpeller(), diagnostics);
  if (input.concaveBoundaryAt)
  {
    diagnostics.outcome = Outcome::NotConvex;
    diagnostics.message =
      Text("The solver did not converge to a convex function, since none fits the boundary values: ",
           images.boundary.name,
           " is concave at voxel ",
           *input.concaveBoundaryAt,
           ". Give values that are convex along every face.");
  }
  // The caller's buffer may be untouched so far, and then takes the memory that the levels give back.
  const Grid<double> u = std::move(problem->Iterate(0));
  problem.reset();
  WriteSolution(workers, u, solution);
  return diagnostics;
}
} // namespace

Diagnostics
SolveDirichlet(const DirichletImages &  images,
               OutputBuffer             solution,
               const DirichletOptions & options,
               const Execution &        execution)
{
  const auto started = std::chrono::steady_clock::now();
  RequireInRange(&DirichletRows, options, execution.spelling);
  const Workers workers(execution);
  Diagnostics   diagnostics = Attempt(images, solution, options, workers);
  const bool    lost = diagnostics.outcome == Outcome::Diverged || diagnostics.outcome == Outcome::Stalled;
  if (lost && images.initialGuess && options.method == DirichletMethod::Default)
  {
    diagnostics = Attempt({ images.rightHandSide, images.boundary }, solution, options, workers);
    Warn(diagnostics,
         { WarningKind::GuessDiscarded,
           "The cycles did not converge from " + images.initialGuess->name + ", so full multigrid was used instead." });
  }
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return diagnostics;
}
} // namespace mongeampere
