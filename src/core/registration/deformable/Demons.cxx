// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/Demons.h"

#include "field/FoldSmoothing.h"
#include "registration/deformable/DemonsMetric.h"
#include "registration/deformable/DisplacementSearch.h"
#include "registration/deformable/DemonsUpdate.h"
#include "registration/deformable/Regulariser.h"
#include "registration/metric/PairComparison.h"
#include "registration/plan/Ranking.h"

namespace mongeampere
{
namespace
{
/** How freely the image deforms. Lengths are in voxels of the level. */
struct DemonsSettings
{
  DemonsUpdate update;
  Regulariser  regulariser;
  /** Added to the radius of the correlation's window on the finest level, where noise has not been averaged out. */
  Index finestWidening;
};

/** The best overlap of labels on brains of two people at which the field is no rougher than other tools'. */
constexpr DemonsSettings ForOneContrast{ { /*sigma=*/2, /*gain=*/4, /*damping=*/0.15, /*momentum=*/0.7 },
                                         { /*sigma=*/0.7, /*bulkModulus=*/0.12 },
                                         /*finestWidening=*/1 };

/** Each contrast shows edges that the other lacks, which a supple deformation would pull onto their neighbours. */
constexpr DemonsSettings ForTwoContrasts{ { /*sigma=*/4, /*gain=*/3, /*damping=*/0.1, /*momentum=*/0 },
                                          { /*sigma=*/1.2, /*bulkModulus=*/0.2 },
                                          /*finestWidening=*/0 };

/** The search differs only where something has slid, which is a small part of the image. */
constexpr double SearchMargin = 1.004;

DemonsSettings
DemonsSettingsFor(const DeformableProblem & problem)
{
  // What lies between thick slices is interpolated, and short steps would follow it. Wider ones than this gain nothing.
  constexpr double MostWidening = 1.5;
  const double     widening = std::min(problem.plan.data.thickness / MeanSpacing(problem.domain.grid), MostWidening);
  DemonsSettings   settings = problem.contrast == Contrast::Different ? ForTwoContrasts : ForOneContrast;
  settings.update.sigma = std::max(settings.update.sigma, ForOneContrast.update.sigma * widening);
  // The difference holds the field within chambers, where otherwise only its smoothness does.
  constexpr double WithDifference = 0.6;
  const double     share = UsesDifference(problem.contrast, problem.domain.grid) ? WithDifference : 1;
  settings.regulariser = settings.regulariser.Stiffened(share * problem.plan.stiffness);
  return settings;
}

int
IterationsAtLevel(int level)
{
  // The coarse levels find the large motion, and cost little.
  constexpr std::array<int, 3> Iterations{ 15, 40, 60 };
  return Iterations[std::min<std::size_t>(level, Iterations.size() - 1)];
}

FieldPair
StartingFields(const DeformableProblem & problem, const VirtualDomain & domain)
{
  const Extent & size = domain.grid.size;
  return { problem.start ? problem.start(domain.grid) : DisplacementField(size),
           domain.IsHalfway() ? DisplacementField(size) : DisplacementField{} };
}

Agreement
AgreementUnder(const Workers & workers, const ProblemLevel & level, const FieldPair & fields)
{
  return PairComparison(workers, level.pair.fixed, level.pair.moving, level.domain.grid).Compare(level.domain, fields);
}

/** Runs a level's iterations, and calls report(the similarity before it) after each. */
void
Iterate(const Workers &                     workers,
        const DeformableProblem &           problem,
        const ProblemLevel &                images,
        int                                 level,
        const JacobianProjection &          projection,
        FieldPair &                         fields,
        const std::function<void(double)> & report)
{
  const DemonsSettings  settings = DemonsSettingsFor(problem);
  const VirtualDomain & domain = images.domain;
  const bool            byDifference = UsesDifference(problem.contrast, domain.grid);
  // The difference steadies a small window against noise.
  const Index radius =
    AnyContrast(domain.grid).window.radius + (level == 0 && !byDifference ? settings.finestWidening : 0);
  const double         share = domain.IsHalfway() ? 0.5 : 1;
  const JacobianDemand demand =
    problem.constraints != nullptr ? problem.constraints->DemandOn(workers, domain, fields) : JacobianDemand{};

  // The metric, the pressure and the update use these grids in turn.
  DisplacementField scratch(domain.grid.size);
  DemonsMetric      metric(workers, problem, images, level, radius, scratch);
  Forces            forces(domain.grid.size);
  const auto        step = [&](double factor, DisplacementField & field) {
    settings.update.Compose(workers, forces, factor * problem.plan.FreeAxes(), field, scratch);
    settings.regulariser.Diffuse(workers, scratch, field);
  };
  for (int iteration = 0; iteration < IterationsAtLevel(level); ++iteration)
  {
    const double similarity = metric.UpdateForces(fields, settings.update.momentum, forces);
    settings.regulariser.AddPressure(workers, fields, demand, scratch, forces);
    step(share, fields.moving);
    if (domain.IsHalfway())
    {
      step(-share, fields.fixed);
    }
    report(similarity);
  }
  // The pressure only leans on the demand. After the finest level, the caller meets it on the fixed image's own grid.
  if (problem.constraints != nullptr && !domain.IsHalfway() && level > 0)
  {
    RemoveFolds(workers, LeastJacobianOfLevel, fields.moving);
    projection.Approach(domain.grid.spacing, problem.constraints->DemandOn(workers, domain, fields), fields.moving);
  }
}

/** The first level that shows what the search sees. */
int
LevelOfSearch(const DeformableProblem & problem)
{
  const Geometry & grid = problem.domain.grid;
  const double     halvings = std::ceil(std::log2(SpacingFor(grid, SearchVoxelsPerSide) / MeanSpacing(grid)));
  return std::min({ static_cast<int>(halvings), 2, ProblemLevel::Coarsest(problem) });
}
} // namespace

FieldPair
DeformByDemons(const Workers &            workers,
               const DeformableProblem &  problem,
               const JacobianProjection & projection,
               const DeformableMonitor &  monitor)
{
  const int  coarsest = ProblemLevel::Coarsest(problem);
  const auto workOfIteration = [&](int level) { return std::ldexp(1.0, -level * CountLongAxes(problem.domain.grid)); };
  double     work = 0;
  double     done = 0;
  for (int level = 0; level <= coarsest; ++level)
  {
    work += IterationsAtLevel(level) * workOfIteration(level);
  }

  FieldPair fields;
  for (int level = coarsest; level >= 0; --level)
  {
    const ProblemLevel images(workers, problem, level);
    const Extent &     size = images.domain.grid.size;
    const auto         descend = [&](FieldPair & descending, double workOfEach) {
      Iterate(workers, problem, images, level, projection, descending, [&](double reached) {
        monitor.endIteration(reached, (done += workOfEach) / work);
      });
      RemoveFolds(workers, LeastJacobianOfLevel, descending.moving);
      RemoveFolds(workers, LeastJacobianOfLevel, descending.fixed);
    };
    fields = { Regridded(workers, fields.moving, size), Regridded(workers, fields.fixed, size) };
    // Coarse grids can spoil what was right, as where a thin slab ends. But guidance may rightly lower the similarity.
    if (level == coarsest ||
        (problem.guidance == nullptr &&
         AgreementUnder(workers, images, problem.start ? StartingFields(problem, images.domain) : FieldPair{})
             .Similarity() > AgreementUnder(workers, images, fields).Similarity()))
    {
      fields = StartingFields(problem, images.domain);
    }
    monitor.beginLevel();
    descend(fields, workOfIteration(level));
    if (problem.searchesDisplacements && level == LevelOfSearch(problem))
    {
      FieldPair searched{ Regridded(workers, SearchDisplacements(workers, problem.finest, problem.domain), size) };
      RemoveFolds(workers, LeastJacobianOfLevel, searched.moving);
      descend(searched, 0);
      // A descent can raise the similarity by pushing what it cannot match out of view, so all that matches counts.
      if (PlaceOfWinner(
            { AgreementUnder(workers, images, fields).shared, AgreementUnder(workers, images, searched).shared },
            SearchMargin) == 1)
      {
        fields = std::move(searched);
      }
    }
  }
  return fields;
}
} // namespace mongeampere
