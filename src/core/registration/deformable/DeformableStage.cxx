// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/DeformableStage.h"

#include "field/FoldSmoothing.h"
#include "registration/deformable/Demons.h"
#include "registration/metric/PairComparison.h"

namespace mongeampere
{
namespace
{
/** Far enough from a fold that interpolating the field makes none. */
constexpr double LeastJacobian = 0.05;
/** A less trusted start must reach this many times the similarity, which chance does not give it. */
constexpr double WinningMargin = 1.02;
/** The last level on which starts compete. Finer ones cost too much to run twice. */
constexpr int DecidingLevel = 2;
/** What is left is for the verdict and the outputs. */
constexpr double LastProgress = 0.95;

/** Coarse grids can spoil what was right, as where a thin slab ends. */
void
FallBackIfBetter(const Workers &           workers,
                 const DeformableProblem & problem,
                 const ImagePair &         pair,
                 DisplacementField &       field)
{
  PairComparison    comparison(workers, pair.fixed, pair.moving);
  DisplacementField fallback = problem.fallback ? problem.fallback(pair.fixed.geometry) : DisplacementField{};
  if (comparison.Compare(problem.linear, fallback).Similarity() >
      comparison.Compare(problem.linear, field).Similarity())
  {
    field = IsEmpty(fallback) ? ZeroField(pair.fixed.geometry.size) : std::move(fallback);
  }
}

int
CoarsestLevel(const Geometry & grid)
{
  // On fewer, the windows and the filters span the whole image.
  constexpr double FewestVoxels = 12;
  return std::max(0, static_cast<int>(std::log2(MeanSide(grid) / MeanSpacing(grid) / FewestVoxels)));
}
} // namespace

Deformation
Deform(const Workers &              workers,
       const DeformableProblem &    problem,
       double                       progress,
       const RegistrationObserver & observer)
{
  const ImagePair &    finest = problem.finest;
  const Geometry &     grid = finest.fixed.geometry;
  const int            coarsest = CoarsestLevel(grid);
  const DemonsSettings settings = DemonsSettingsFor(problem.contrast, problem.thickness / MeanSpacing(grid));
  const auto           workOfIteration = [&](int level) { return std::ldexp(1.0, -level * CountLongAxes(grid)); };
  double               work = 0;
  for (int level = 0; level <= coarsest; ++level)
  {
    work += IterationsAtLevel(level) * workOfIteration(level);
  }
  const double progressPerWork = (LastProgress - progress) / work;

  std::vector<Deformation> rivals;
  for (int level = coarsest; level >= 0; --level)
  {
    const ImagePair coarse =
      level > 0 ? AtSpacing(workers, finest.fixed, finest.moving, std::ldexp(MeanSpacing(grid), level)) : ImagePair{};
    const ImagePair & pair = level > 0 ? coarse : finest;
    for (Deformation & rival : rivals)
    {
      rival.field = Regridded(workers, rival.field, pair.fixed.geometry.size);
      FallBackIfBetter(workers, problem, pair, rival.field);
    }
    for (std::size_t start = 0; level == coarsest && start < problem.starts.size(); ++start)
    {
      rivals.push_back({ problem.starts[start](pair.fixed.geometry), start });
    }

    observer({ RegistrationModel::Deformable });
    std::size_t best = 0;
    double      bestSimilarity = 0;
    for (std::size_t i = 0; i < rivals.size(); ++i)
    {
      double similarity = 0;
      RunDemons(workers, pair, problem.linear, settings, level, rivals[i].field, [&](double reached) {
        similarity = reached;
        progress += progressPerWork * workOfIteration(level) / static_cast<double>(rivals.size());
        workers.Report({ progress });
        observer({ RegistrationModel::Deformable, 0, 1, similarity });
      });
      RemoveFolds(workers, LeastJacobian, rivals[i].field);
      if (i == 0 || similarity > WinningMargin * bestSimilarity)
      {
        best = i;
        bestSimilarity = similarity;
      }
    }
    if (level <= DecidingLevel)
    {
      std::swap(rivals.front(), rivals[best]);
      rivals.resize(1);
    }
  }
  return std::move(rivals.front());
}
} // namespace mongeampere
