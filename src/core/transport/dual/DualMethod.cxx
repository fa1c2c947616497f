// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualMethod.h"

#include "transport/Judgement.h"
#include "transport/dual/DualSolution.h"

#include <utility>

namespace mongeampere
{
namespace
{
void
DescribeFolds(const DualField & made, const Speller & spell, Diagnostics & diagnostics)
{
  diagnostics.minimumJacobian = made.leastJacobian;
  if (diagnostics.outcome == Outcome::Converged && made.foldedWithMass > 0)
  {
    diagnostics.outcome = Outcome::NotConvex;
    diagnostics.message = Text("The solver did not converge to a field without folds: ",
                               made.foldedWithMass,
                               " voxels with mass fold. ",
                               Remedy(spell));
  }
  else if (made.foldedVoxels > made.foldedWithMass)
  {
    Warn(diagnostics,
         { WarningKind::FoldsWithoutMass,
           Text("The field folds at ",
                made.foldedVoxels - made.foldedWithMass,
                " voxels where the source is empty. Raise ",
                spell(Option::Floor),
                " if the field is needed there.") });
  }
}

/** A field gives each voxel one destination, so the cost of splitting a voxel's mass shows in the distance alone. */
void
DescribeDistance(const TransportTask & task, const DualSolution & solution, Diagnostics & diagnostics)
{
  const DualOptimum &    optimum = solution.GetOptimum();
  const LatticeMeasure & source = optimum.problem.source;
  const Travel           travel = MeasureTravel(task, solution, source.mass, source.FirstVoxel());
  const double           splitting = task.options.reach ? 0 : optimum.squaredDistance - travel.withinBox;
  diagnostics.wassersteinDistance = travel.DistanceFor(optimum.squaredDistance);
  // About two voxels, squared.
  constexpr double Noticeable = 7.5;
  if (diagnostics.outcome == Outcome::Converged && splitting > Noticeable * optimum.problem.blur.epsilon)
  {
    Warn(diagnostics,
         { WarningKind::SplitMass,
           Text("The mass of single voxels of ",
                task.source.Image().name,
                " is spread over about ",
                std::sqrt(splitting),
                " mm, and the field gives only its mean destination. Raise ",
                task.workers.GetSpeller()(Option::Smooth),
                ", or swap the images.") });
  }
}
} // namespace

Attempt
SolveByDual(const TransportTask & task, PreparedPair<float> pair)
{
  const auto & [workers, source, target, options, box] = task;
  LatticeMeasure sourceMeasure = CropToSupport(workers, std::exchange(pair.source, {}), box.spacing);
  LatticeMeasure targetMeasure = CropToSupport(workers, std::exchange(pair.target, {}), box.spacing);
  // After the solve come the field, its weights, and the sums of the transform that makes them.
  constexpr double BytesOfField = 30;
  RequireRoom(
    task,
    std::max(BytesOfField, MultiscaleBytes(sourceMeasure, targetMeasure) / static_cast<double>(Product(box.size))));

  const StopRule      rule{ options.tolerance, options.maximumCycles };
  DualSolution::Parts parts;
  parts.optimum = SolveMultiscale(workers,
                                  std::move(sourceMeasure),
                                  std::move(targetMeasure),
                                  options.reach.value_or(std::numeric_limits<double>::infinity()),
                                  rule);
  const DualOptimum & optimum = parts.optimum;
  const Geometry &    geometry = source.Image().geometry;
  std::tie(parts.region.lower, parts.region.upper) = CoveredVoxels(box, geometry.size, box.FromSource(geometry));
  DualField made =
    MakeField(workers, optimum.problem, ForwardPlan(optimum), box.size, parts.region, pair.preparation.realMass);

  const Speller & spell = workers.GetSpeller();
  Diagnostics     diagnostics;
  diagnostics.method = TransportMethod::Dual;
  diagnostics.massDefect = optimum.excess;
  Describe(optimum.convergence,
           rule,
           Text("Try raising ", spell(Option::Tolerance), " or ", spell(Option::Smooth), "."),
           spell,
           diagnostics);
  DescribeFolds(made, spell, diagnostics);

  parts.field = std::move(made.field);
  parts.densityUnit = pair.preparation.densityUnit;
  auto solution = std::make_unique<DualSolution>(box, std::move(parts));
  DescribeDistance(task, *solution, diagnostics);
  return { std::move(diagnostics), std::move(solution) };
}
} // namespace mongeampere
