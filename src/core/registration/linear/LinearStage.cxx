// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/LinearStage.h"

#include "registration/linear/PyramidLevel.h"
#include "registration/linear/ShiftSearch.h"
#include "registration/plan/Ranking.h"

namespace mongeampere
{
namespace
{
/** A less trusted start must score this much more to win, so that a symmetric object is not turned for nothing. */
constexpr double WinningMargin = 1.1;

/** Maps whose Separation is below the first lead to one fit; beyond the second, they are quite different. */
constexpr double SamePose = 0.15;
constexpr double OtherPose = 0.6;

/** The comparisons that a fit gets to converge in. */
constexpr int FullFit = 30;

/** How far apart two maps send the smaller image's edges, as a share of its size. */
double
Separation(const Placement & placement, const AffineMap & a, const AffineMap & b)
{
  const Moments & moments = placement.SmallerMoments();
  const AffineMap change = placement.movingIsSmaller ? b * Inverse(a) : Inverse(b) * a;
  double          separation = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    for (const double side : { -1.0, 1.0 })
    {
      const Vector point =
        moments.centroid + (side * moments.deviations[axis]) * Column(placement.SmallerGrid().direction, axis);
      separation = std::max(separation, Norm(change * point - point));
    }
  }
  return separation / *std::max_element(moments.deviations.begin(), moments.deviations.end());
}

/** The first `most` starts that each lie apart from all before them. */
std::vector<Start>
Distinct(const Placement & placement, const std::vector<Start> & starts, double apart, std::size_t most)
{
  std::vector<Start> kept;
  for (const Start & start : starts)
  {
    if (kept.size() < most && std::all_of(kept.begin(), kept.end(), [&](const Start & other) {
          return Separation(placement, start.map, other.map) > apart;
        }))
    {
      kept.push_back(start);
    }
  }
  return kept;
}

bool
ScoresHigher(const Start & a, const Start & b)
{
  return a.score > b.score;
}

Start
WinnerOf(const std::vector<Start> & starts)
{
  std::vector<double> scores(starts.size());
  std::transform(starts.begin(), starts.end(), scores.begin(), [](const Start & start) { return start.score; });
  return starts[PlaceOfWinner(scores, WinningMargin)];
}

/** Coarse enough for a wide reach and many starts, and fine enough to tell the front of a head from its back. */
double
SearchSpacing(const Geometry & grid, const Vector & deviations)
{
  const bool   slice = CountLongAxes(grid) < 3;
  const double voxelsPerDeviation = slice ? 8 : 4;
  const double mostVoxelsPerSide = slice ? 96 : 28;
  const double deviation =
    slice ? std::sqrt(deviations[0] * deviations[2]) : std::cbrt(deviations[0] * deviations[1] * deviations[2]);
  return std::max({ deviation / voxelsPerDeviation, MeanSide(grid) / mostVoxelsPerSide, MeanSpacing(grid) });
}

Placement
PlacementOf(const Workers & workers, const WeightedPair & finest)
{
  const auto momentsOf = [&](const WeightedImage & volume) {
    constexpr double VoxelsPerSide = 40;
    const Geometry & grid = volume.geometry;
    return EdgeMomentsOf(workers,
                         AtSpacing(workers, volume, std::max(MeanSpacing(grid), MeanSide(grid) / VoxelsPerSide)));
  };
  return { finest.fixed.geometry,
           finest.moving.geometry,
           momentsOf(finest.fixed),
           momentsOf(finest.moving),
           IsMovingSmaller(finest) };
}
} // namespace

LinearStage::LinearStage(const Workers & workers, const WeightedPair & finest, RegistrationModel model)
  : m_Workers(workers)
  , m_Finest(finest)
  , m_Model(model)
  , m_Placement(PlacementOf(workers, finest))
  , m_FinestSpacing(MeanSpacing(m_Placement.SmallerGrid()))
  , m_SearchSpacing(SearchSpacing(m_Placement.SmallerGrid(), m_Placement.SmallerMoments().deviations))
{}

const std::vector<Start> &
LinearStage::SearchedPoses()
{
  struct Round
  {
    int         comparisons;
    std::size_t survivors;
    double      apart;
  };
  constexpr Round       Screening{ /*comparisons=*/7, /*survivors=*/24, /*apart=*/SamePose };
  constexpr Round       Refining{ /*comparisons=*/20, /*survivors=*/5, /*apart=*/0.4 };
  constexpr std::size_t Shifts = 6;
  if (!m_SearchedPoses)
  {
    const PyramidLevel level(m_Workers, m_Finest, m_SearchSpacing);
    std::vector<Start> starts;
    for (const double scale : m_Model == RegistrationModel::Rigid ? std::vector{ 1.0 } : ScalesToSearch(m_Placement))
    {
      for (const std::vector<Start> & more : { CorrelatedShifts(m_Workers,
                                                                m_Finest,
                                                                Unturned(m_Placement, scale),
                                                                std::max(m_FinestSpacing, m_SearchSpacing / 2),
                                                                Shifts),
                                               WideStarts(m_Placement, scale) })
      {
        starts.insert(starts.end(), more.begin(), more.end());
      }
    }
    for (const Round & round : { Screening, Refining })
    {
      level.Improve(starts, RegistrationModel::Rigid, round.comparisons);
      std::stable_sort(starts.begin(), starts.end(), &ScoresHigher);
      starts = Distinct(m_Placement, starts, round.apart, round.survivors);
    }
    m_SearchedPoses = std::move(starts);
  }
  return *m_SearchedPoses;
}

Start
LinearStage::Fit(std::vector<Start> starts, bool search, const RegistrationObserver & observer)
{
  // More would not sharpen twelve numbers.
  constexpr Index EnoughVoxels = 200000;
  // A pose is plain if its prominence is this share of its score.
  constexpr double Plain = 0.4;
  // A grid of half the spacing places an edge twice as well, and has at least four times the windows.
  constexpr double AllButGone = 0.25;

  const Start trusted = starts.front();

  const auto fit = [&observer](const PyramidLevel & level, std::vector<Start> & fitted, RegistrationModel model) {
    observer({ model });
    level.Improve(fitted, model, FullFit, [&](double similarity) { observer({ model, 0, 1, similarity }); });
  };
  const PyramidLevel coarsest(m_Workers, m_Finest, m_SearchSpacing);
  std::vector        asPlaced{ trusted };
  coarsest.Improve(asPlaced, RegistrationModel::Rigid, 1);
  fit(coarsest, starts, RegistrationModel::Rigid);
  // No score exceeds 1, so the search is in vain once the margin would take more.
  if (search && BestScore(starts) * WinningMargin < 1)
  {
    starts.insert(starts.end(), SearchedPoses().begin(), SearchedPoses().end());
  }
  starts = Distinct(m_Placement, starts, SamePose, starts.size());
  // What only fine grids favour is something other than the subject, such as a camera's fixed pattern.
  const bool mayReturn = asPlaced.front().score > Hopeless * BestScore(starts);

  // On a coarse grid, scaling can lay one outline on the wrong other, such as the brain's on the scalp's. So a second
  // line of fits stays rigid until the last grid, and the affine line must beat it.
  std::vector<Start> cautious = starts;
  double             spacing = std::max(m_SearchSpacing / 2, m_FinestSpacing);
  for (auto next = std::make_unique<PyramidLevel>(m_Workers, m_Finest, spacing);;)
  {
    const PyramidLevel level = std::move(*next);
    fit(level, cautious, RegistrationModel::Rigid);
    cautious = { WinnerOf(cautious) };
    // A coarse grid can also lead a right start astray, as where a thin slab ends, so that may enter afresh.
    std::vector afresh{ trusted };
    level.Improve(afresh, RegistrationModel::Rigid, 1);
    if (mayReturn && afresh.front().score > cautious.front().score)
    {
      level.Improve(afresh, RegistrationModel::Rigid, FullFit);
      cautious = afresh;
    }
    if (m_Model != RegistrationModel::Rigid)
    {
      fit(level, starts, m_Model);
      starts = { WinnerOf(starts) };
    }
    bool last = spacing == m_FinestSpacing || level.Voxels() > EnoughVoxels;
    bool coarse = false;
    if (!last)
    {
      spacing = std::max(spacing / 2, m_FinestSpacing);
      next = std::make_unique<PyramidLevel>(m_Workers, m_Finest, spacing);
      // Where a pose is plain on one grid and all but gone on the next, the finer detail is not shared, and would
      // mislead.
      const Start & best = (m_Model == RegistrationModel::Rigid ? cautious : starts).front();
      const double  prominence = level.Prominence(best.map);
      last = coarse = prominence > Plain * best.score && next->Prominence(best.map) < AllButGone * prominence;
    }
    if (last)
    {
      if (m_Model != RegistrationModel::Rigid)
      {
        level.Improve(cautious, m_Model, FullFit);
        cautious = { WinnerOf({ cautious.front(), starts.front() }) };
      }
      Start & winner = cautious.front();
      winner.given = winner.given && !AreApart(winner.map, trusted.map);
      winner.coarse = coarse;
      return winner;
    }
  }
}

bool
LinearStage::AreApart(const AffineMap & first, const AffineMap & second) const
{
  return !(Separation(m_Placement, first, second) < OtherPose);
}

PoseRivals
LinearStage::RivalsOf(const AffineMap & map)
{
  const PyramidLevel level(m_Workers, m_Finest, std::max(m_SearchSpacing / 2, m_FinestSpacing));
  const auto         bestOf = [&](std::vector<Start> starts, bool apart) {
    const auto dropNear = [&] {
      starts.erase(std::remove_if(starts.begin(),
                                  starts.end(),
                                  [&](const Start & start) { return apart && !AreApart(map, start.map); }),
                   starts.end());
    };
    dropNear();
    level.Improve(starts, m_Model, FullFit);
    dropNear();
    std::stable_sort(starts.begin(), starts.end(), &ScoresHigher);
    return starts.empty() ? Start{} : starts.front();
  };
  PoseRivals rivals{ bestOf({ { {}, map } }, false) };
  rivals.ownProminence = level.Prominence(rivals.own.map);
  // No score exceeds 1, so nothing could beat such a fit by the margin.
  if (rivals.own.score * WinningMargin < 1)
  {
    rivals.other = bestOf(SearchedPoses(), true);
    rivals.otherProminence = rivals.other.score > 0 ? level.Prominence(rivals.other.map) : 0;
    std::vector<Start> mirrored = MirroredStarts(m_Placement, rivals.own.map);
    PyramidLevel(m_Workers, m_Finest, m_SearchSpacing).Improve(mirrored, RegistrationModel::Rigid, FullFit);
    rivals.mirrored = bestOf({ *std::min_element(mirrored.begin(), mirrored.end(), &ScoresHigher) }, false);
  }
  return rivals;
}
} // namespace mongeampere
