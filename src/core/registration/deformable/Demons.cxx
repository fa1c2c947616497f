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

/** A less trusted start must reach this many times the similarity, which chance does not give it. */
constexpr double StartMargin = 1.02;
/** The search differs only where something has slid, which is a small part of the image. */
constexpr double SearchMargin = 1.004;

/** The last level on which starts compete. Finer ones cost too much to run twice. */
constexpr int DecidingLevel = 2;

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
StartingFields(const FieldSource & source, const VirtualDomain & domain)
{
  const Extent & size = domain.grid.size;
  return { source ? source(domain.grid) : DisplacementField(size),
           domain.IsHalfway() ? DisplacementField(size) : DisplacementField{} };
}

/** Coarse grids can spoil what was right, as where a thin slab ends. */
void
FallBackIfBetter(const Workers &           workers,
                 const DeformableProblem & problem,
                 const ProblemLevel &      level,
                 FieldPair &               fields)
{
  PairComparison comparison(workers, level.pair.fixed, level.pair.moving, level.domain.grid);
  FieldPair      fallback = problem.fallback ? StartingFields(problem.fallback, level.domain) : FieldPair{};
  if (comparison.Compare(level.domain, fallback).Similarity() > comparison.Compare(level.domain, fields).Similarity())
  {
    fields = problem.fallback ? std::move(fallback) : StartingFields({}, level.domain);
  }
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
  const double   share = domain.IsHalfway() ? 0.5 : 1;
  JacobianDemand demand =
    problem.constraints != nullptr ? problem.constraints->DemandOn(workers, domain, fields) : JacobianDemand{};

  if (byDifference && !demand.range)
  {
    // A difference pulls on without end where one image has more of something, so a pressure leans against that.
    constexpr Window Moderate{ 0.25, 2.5 };
    demand.range = Moderate;
  }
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

/** The first level that shows what the search sees, and on which one start is left. */
int
LevelOfSearch(const DeformableProblem & problem)
{
  const Geometry & grid = problem.domain.grid;
  const double     halvings = std::ceil(std::log2(SpacingFor(grid, SearchVoxelsPerSide) / MeanSpacing(grid)));
  return std::min({ static_cast<int>(halvings), DecidingLevel, ProblemLevel::Coarsest(problem) });
}

/** A descent can raise the similarity by pushing what it cannot match out of view, so this counts all that matches. */
double
MatchedStructure(const Workers & workers, const ProblemLevel & level, const FieldPair & fields)
{
  return PairComparison(workers, level.pair.fixed, level.pair.moving, level.domain.grid)
    .Compare(level.domain, fields)
    .shared;
}
} // namespace

Deformation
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

  std::vector<Deformation> rivals;
  for (int level = coarsest; level >= 0; --level)
  {
    const ProblemLevel images(workers, problem, level);
    const Extent &     size = images.domain.grid.size;
    for (Deformation & rival : rivals)
    {
      rival.fields = { Regridded(workers, rival.fields.moving, size), Regridded(workers, rival.fields.fixed, size) };
      // Guidance may rightly lower the images' own similarity.
      if (problem.guidance == nullptr)
      {
        FallBackIfBetter(workers, problem, images, rival.fields);
      }
    }
    for (std::size_t start = 0; level == coarsest && start < problem.starts.size(); ++start)
    {
      rivals.push_back({ StartingFields(problem.starts[start], images.domain), start });
    }

    monitor.beginLevel();
    std::vector<double> similarities(rivals.size());
    for (std::size_t i = 0; i < rivals.size(); ++i)
    {
      Iterate(workers, problem, images, level, projection, rivals[i].fields, [&](double reached) {
        similarities[i] = reached;
        done += workOfIteration(level) / static_cast<double>(rivals.size());
        monitor.endIteration(reached, done / work);
      });
      RemoveFolds(workers, LeastJacobianOfLevel, rivals[i].fields.moving);
      RemoveFolds(workers, LeastJacobianOfLevel, rivals[i].fields.fixed);
    }
    if (level <= DecidingLevel)
    {
      std::swap(rivals.front(), rivals[PlaceOfWinner(similarities, StartMargin)]);
      rivals.resize(1);
    }
    if (problem.searchesDisplacements && level == LevelOfSearch(problem))
    {
      FieldPair searched{ Regridded(workers, SearchDisplacements(workers, problem.finest, problem.domain), size) };
      RemoveFolds(workers, LeastJacobianOfLevel, searched.moving);
      Iterate(workers, problem, images, level, projection, searched, [&](double reached) {
        monitor.endIteration(reached, done / work);
      });
      RemoveFolds(workers, LeastJacobianOfLevel, searched.moving);
      FieldPair & fields = rivals.front().fields;
      if (PlaceOfWinner({ MatchedStructure(workers, images, fields), MatchedStructure(workers, images, searched) },
                        SearchMargin) == 1)
      {
        fields = std::move(searched);
      }
    }
  }
  return std::move(rivals.front());
}
} // namespace mongeampere
