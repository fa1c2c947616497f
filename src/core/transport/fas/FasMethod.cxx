// SPDX-License-Identifier: Apache-2.0
#include "transport/fas/FasMethod.h"

#include "base/Sums.h"
#include "transport/Judgement.h"
#include "transport/fas/FasSolution.h"
#include "transport/fas/TransportProblem.h"

#include <utility>

namespace mongeampere
{
namespace
{
/** W-cycles cost a third more than V-cycles and save about as many, and they cope better with sharp edges. */
Schedule
ScheduleFor(double tolerance)
{
  Schedule schedule;
  // All but the first of a run of sweeps skip what has settled, so many sweeps cost less than another cycle.
  schedule.first = { 5, 5, 1, 2 };
  schedule.later = { 0, 11, 1, 2 };
  schedule.hard = Cycle{ 1, 7, 2, 2 };
  // One cycle a level would double the work on the finest; beyond 3e-4, the next level cannot tell.
  schedule.startCycles = 20;
  schedule.startTolerance = std::clamp(10 * tolerance, 3e-4, std::max(1e-2, 3 * tolerance));
  return schedule;
}

std::string
MultigridRemedy(Index folds, const Speller & spell)
{
  const std::string crease = Text("The map has a crease that is sharper than the grid resolves, where ",
                                  folds,
                                  " voxels fold unless the residual is raised. ");
  return Text(
    folds > 0 ? crease : "", spell(Option::Method, "dual"), " copes with sharp edges and tears. ", Remedy(spell));
}

/** Only the first reason is given. */
void
MarkRough(const std::string & reason, const Speller & spell, Attempt & attempt)
{
  if (!std::exchange(attempt.rough, true) && attempt.diagnostics.outcome == Outcome::Converged)
  {
    Warn(attempt.diagnostics,
         { WarningKind::RoughMap, Text(reason, " ", spell(Option::Method, "dual"), " is more exact.") });
  }
}

void
JudgeStretch(double stretch, const Speller & spell, Attempt & attempt)
{
  // Beyond this, averaging g over a box lets a wrong map solve the equation, with a distance up to 40% short.
  constexpr double Resolved = 8;
  if (stretch > Resolved)
  {
    MarkRough(Text("The map stretches a typical voxel of mass over ",
                   stretch,
                   " voxels, so the field is rough and the distance too short."),
              spell,
              attempt);
  }
}

Vector
CentroidIndex(const Workers & workers, const Grid<float> & density)
{
  const Sums<4> sums = workers.SumRows(density.Size(), [&](Index y, Index z) {
    const float * row = density.Row(y, z);
    const Layout  layout = density.GetLayout();
    double        mass = 0;
    double        moment = 0;
    for (Index x = 0; x < layout.Size()[0]; ++x)
    {
      mass += row[layout.Slot(x)];
      moment += static_cast<double>(x) * row[layout.Slot(x)];
    }
    return Sums<4>{ { moment, static_cast<double>(y) * mass, static_cast<double>(z) * mass, mass } };
  });
  return (1 / sums[3]) * Vector{ sums[0], sums[1], sums[2] };
}

/** Mass gained in one place can cancel mass lost in another, which the mass defect does not show. The centroid does.
 * `miss` is in voxels. */
void
JudgeArrival(const TransportTask & task, const Vector & miss, Attempt & attempt)
{
  for (int axis = 0; axis < 3; ++axis)
  {
    // A voxel, and what the mass that may leak could do from across the box.
    if (std::abs(miss[axis]) > 1 + task.options.maximumMassDefect * static_cast<double>(task.box.size[axis]))
    {
      MarkRough(
        Text("The map leaves the centre of mass ", Norm(miss), " voxels from the target's, so the field is rough."),
        task.workers.GetSpeller(),
        attempt);
    }
  }
}
} // namespace

template <typename T>
Attempt
SolveByMultigrid(const TransportTask &                        task,
                 PreparedPair<T>                              pair,
                 const std::shared_ptr<PreparedPair<float>> & densities)
{
  const auto & [workers, source, target, options, box] = task;
  const Speller & spell = workers.GetSpeller();

  FasSolution::Parts parts;
  // Midway between the voxel and the box, so that sixth powers of any level's spacing fit in float.
  const int longest = static_cast<int>(std::max_element(box.size.begin(), box.size.end()) - box.size.begin());
  parts.unit = box.spacing[longest] * std::sqrt(static_cast<double>(box.size[longest]));
  const double reach = options.reach.value_or(std::numeric_limits<double>::infinity()) / parts.unit;
  parts.penalty = 1 / (reach * reach);
  parts.densities = densities;

  Attempt       attempt;
  Diagnostics & diagnostics = attempt.diagnostics;
  {
    TransportProblem<T> problem(workers,
                                std::move(pair.source),
                                std::move(pair.target),
                                (1 / parts.unit) * box.spacing,
                                { parts.penalty, pair.preparation.realMass },
                                options.tolerance);
    StopRule            rule{ options.tolerance, options.maximumCycles };
    rule.impatient = options.method == TransportMethod::Auto;
    const Convergence convergence = FullMultigrid(problem, ScheduleFor(options.tolerance), rule, workers);
    Describe(convergence, rule, MultigridRemedy(problem.LastFolds(), spell), spell, diagnostics);
    diagnostics.massDefect = problem.MassDefect();
    diagnostics.minimumJacobian = std::isfinite(diagnostics.residual) ? problem.MinimumJacobian() : std::nan("");
    JudgeStretch(problem.TypicalStretch(), spell, attempt);
    TransportLevel<T> finest = problem.ReleaseFinest();
    parts.phi = std::move(finest.u);
    pair.source = std::move(finest.f);
    pair.target = std::move(finest.g);
  }
  *densities = InFloat(workers, std::move(pair));
  auto         solution = std::make_unique<FasSolution>(box, std::move(parts));
  const Travel travel = MeasureTravel(task, *solution, densities->source);
  if (!options.reach)
  {
    JudgeArrival(task, travel.arrival - CentroidIndex(workers, densities->target), attempt);
  }
  diagnostics.wassersteinDistance =
    travel.DistanceFor(options.reach ? solution->Balance(workers).cost : travel.withinBox);
  diagnostics.method = TransportMethod::Multigrid;
  attempt.solution = std::move(solution);
  return attempt;
}

template Attempt
SolveByMultigrid(const TransportTask &, PreparedPair<float>, const std::shared_ptr<PreparedPair<float>> &);
template Attempt
SolveByMultigrid(const TransportTask &, PreparedPair<double>, const std::shared_ptr<PreparedPair<float>> &);
} // namespace mongeampere
