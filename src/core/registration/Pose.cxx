// SPDX-License-Identifier: Apache-2.0
#include "registration/Pose.h"

#include "registration/Blanks.h"
#include "registration/deformable/Demons.h"
#include "registration/metric/PairComparison.h"
#include "registration/plan/Ranking.h"

namespace mongeampere
{
namespace
{
constexpr const char * FromLandmarks = "landmarks";

void
Unobserved(const RegistrationStep &)
{}

WeightedPair
Coarsened(const Workers & workers, const WeightedPair & pair, double voxelsPerSideOfVolume)
{
  const Geometry & fixed = pair.fixed.geometry;
  const double     side = std::min(MeanSide(fixed), MeanSide(pair.moving.geometry));
  const double     voxelsPerSide = CountLongAxes(fixed) == 3 ? voxelsPerSideOfVolume : 3 * voxelsPerSideOfVolume;
  // A small image in a large one must not make the large one costly.
  const double spacing = std::max(side / voxelsPerSide, SpacingFor(fixed, 2 * voxelsPerSide));
  return AtSpacing(workers, pair.fixed, pair.moving, spacing);
}

/** A linear fit can rank two poses wrongly where the images differ in shape. This deforms coarse copies from a pose,
 * and scores the result on other copies, in which less may count. */
double
ScoreOnceDeformed(const Workers &      workers,
                  const WeightedPair & images,
                  const WeightedPair & judged,
                  const AffineMap &    map)
{
  constexpr double    VoxelsPerSide = 32;
  const Plan          usual;
  const WeightedPair  pair = Coarsened(workers, images, VoxelsPerSide);
  const VirtualDomain domain{ pair.fixed.geometry, map };
  const FieldPair fields = DeformByDemons(workers, { usual, pair, domain, Contrast::Different }, { workers, {} }, {});

  const WeightedPair judge = Coarsened(workers, judged, VoxelsPerSide);
  const double       structure =
    std::min(StructureOf(workers, judge.fixed, domain.grid),
             StructureOf(workers, judge.moving, domain.grid) / std::abs(Determinant(map.matrix)));
  return PairComparison(workers, judge.fixed, judge.moving, domain.grid).Compare(domain, fields).Score(structure);
}

/** The header's pose wins if it does about as well once deformed; against the caller's own start it must do clearly
 * better. A fit that has strayed far from the header loses that trust, but still wins if it does better. */
void
TryHeader(const Workers & workers, const WeightedPair & pair, LinearStage & stage, bool againstCaller, Pose & pose)
{
  constexpr double Margin = 1.08;
  const Start      header{ "header", {}, /*given=*/true };
  if (pose.start.name == header.name || (againstCaller && !stage.AreApart(pose.start.map, header.map)))
  {
    return;
  }
  Start        rival = stage.Fit({ header }, false, &Unobserved);
  const bool   competes = !againstCaller || (rival.given && stage.AreApart(pose.start.map, rival.map));
  const double needed = againstCaller ? Margin : (rival.given ? 1 / Margin : 1);
  if (competes && rival.score > Hopeless * pose.start.score &&
      ScoreOnceDeformed(workers, pair, pair, rival.map) >
        needed * ScoreOnceDeformed(workers, pair, pair, pose.start.map))
  {
    pose.start = std::move(rival);
    pose.discardedGiven = againstCaller;
  }
}

/** The two images' blanks, and which parts of them face tissue under some map. */
class BlankPair
{
public:
  BlankPair(const Workers & workers, const WeightedPair & finest)
    : m_Workers(workers)
    , m_Fixed(FindBlank(workers, finest.fixed))
    , m_Moving(FindBlank(workers, finest.moving))
  {}

  [[nodiscard]] bool
  Any() const
  {
    return !m_Fixed.IsEmpty() || !m_Moving.IsEmpty();
  }

  MissingTissue
  Face(const WeightedPair & pair, const AffineMap & map)
  {
    m_FixedFacing = BlankFacingTissue(m_Workers, pair.fixed, m_Fixed, pair.moving, m_Moving, map);
    m_MovingFacing = BlankFacingTissue(m_Workers, pair.moving, m_Moving, pair.fixed, m_Fixed, Inverse(map));
    if (m_FixedFacing.IsEmpty())
    {
      return m_MovingFacing.IsEmpty() ? MissingTissue::None : MissingTissue::Moving;
    }
    return m_MovingFacing.IsEmpty() ? MissingTissue::Fixed : MissingTissue::Both;
  }

  [[nodiscard]] WeightedPair
  WithoutAll(WeightedPair pair) const
  {
    LeaveOutBlank(m_Workers, m_Fixed, {}, pair.fixed);
    LeaveOutBlank(m_Workers, m_Moving, {}, pair.moving);
    return pair;
  }

  /** Under the map that they were last faced by. */
  [[nodiscard]] WeightedPair
  WithoutFacing(WeightedPair pair) const
  {
    if (!m_FixedFacing.IsEmpty())
    {
      LeaveOutBlank(m_Workers, m_Fixed, m_FixedFacing, pair.fixed);
    }
    if (!m_MovingFacing.IsEmpty())
    {
      LeaveOutBlank(m_Workers, m_Moving, m_MovingFacing, pair.moving);
    }
    return pair;
  }

private:
  const Workers & m_Workers;
  Grid<float>     m_Fixed;
  Grid<float>     m_Moving;
  Grid<float>     m_FixedFacing;
  Grid<float>     m_MovingFacing;
};

/** Shapes with nothing inside cannot show that an outline is false. */
bool
HaveInteriors(const Workers & workers, const WeightedPair & interiors, const WeightedPair & whole)
{
  constexpr double LeastInnerStructure = 0.1;
  const auto       hasInterior = [&](const WeightedImage & inside, const WeightedImage & all) {
    return StructureOf(workers, inside, all.geometry) > LeastInnerStructure * StructureOf(workers, all, all.geometry);
  };
  return hasInterior(interiors.fixed, whole.fixed) && hasInterior(interiors.moving, whole.moving);
}

/** The grid on which what a blank is gets decided. */
constexpr double TrialVoxelsPerSide = 64;

/** Tries the hypothesis that blanks are unknown: finds the pose by the inner structure alone, and keeps that if a blank
 * then faces tissue, and the rest matches no worse for leaving it out. An outline that is real helps the rest into
 * place. */
void
TryMissingTissue(const Workers &    workers,
                 WeightedPair &     finest,
                 RegistrationModel  model,
                 bool               accept,
                 bool               search,
                 std::vector<Start> starts,
                 Pose &             pose)
{
  const auto coarse = [&] { return Coarsened(workers, finest, TrialVoxelsPerSide); };
  BlankPair  blanks(workers, finest);
  if (!blanks.Any())
  {
    return;
  }
  const WeightedPair whole = coarse();
  if (blanks.Face(whole, pose.start.map) == MissingTissue::None)
  {
    return;
  }

  const WeightedPair interiors = blanks.WithoutAll(coarse());
  if (!HaveInteriors(workers, interiors, whole))
  {
    return;
  }

  Start inner = pose.start;
  if (!accept)
  {
    starts.insert(starts.begin() + 1, pose.start);
    inner = LinearStage(workers, interiors, model).Fit(std::move(starts), search, &Unobserved);
  }
  const MissingTissue missing = blanks.Face(whole, inner.map);
  const WeightedPair  known = blanks.WithoutFacing(coarse());
  // Where nothing is missing, the outlines have been passed over for no reason but a clearly better pose.
  const double margin = missing == MissingTissue::None ? 1.1 : 0.95;
  if (ScoreOnceDeformed(workers, known, known, inner.map) >
      margin * ScoreOnceDeformed(workers, whole, known, pose.start.map))
  {
    finest = blanks.WithoutFacing(std::move(finest));
    pose.start = accept ? inner : LinearStage(workers, finest, model).Fit({ inner }, false, &Unobserved);
    pose.missingTissue = missing;
  }
}
} // namespace

void
LeaveOutOutlines(const Workers & workers, WeightedPair & finest)
{
  const auto      coarse = [&] { return Coarsened(workers, finest, TrialVoxelsPerSide); };
  const BlankPair blanks(workers, finest);
  if (blanks.Any() && HaveInteriors(workers, blanks.WithoutAll(coarse()), coarse()))
  {
    finest = blanks.WithoutAll(std::move(finest));
  }
}

Pose
FindPose(const Workers &                  workers,
         WeightedPair &                   finest,
         const Plan &                     plan,
         const std::optional<AffineMap> & ofLandmarks,
         const std::optional<Start> &     fromTransport,
         const RegistrationObserver &     observer)
{
  const RegistrationModel    model = plan.pose.Stage();
  const bool                 accept = !plan.pose.fitted;
  std::optional<LinearStage> stage(std::in_place, workers, finest, model);
  std::vector<Start>         starts = stage->Given(plan);
  const bool                 search = plan.pose.alignment == Alignment::Auto && !plan.pose.start;
  Pose                       pose{ starts.front() };
  if (!accept)
  {
    if (fromTransport)
    {
      starts.push_back(*fromTransport);
    }
    pose.start = stage->Fit(starts, search, observer);
    if (plan.pose.alignment == Alignment::Auto && !plan.pose.follows)
    {
      TryHeader(workers, finest, *stage, !search, pose);
    }
    // Landmarks that tell of a quite different pose decide, unless they are too close together to be right about it.
    if (search && ofLandmarks && stage->AreApart(*ofLandmarks, pose.start.map))
    {
      const Start marked = stage->Fit({ { FromLandmarks, *ofLandmarks, /*given=*/true } }, false, &Unobserved);
      pose.start = PlaceOfWinner({ marked.score, pose.start.score }, 1 / Hopeless) == 0 ? marked : pose.start;
    }
  }
  // Where mass is conserved, a blank is a place without mass, and the transport needs no pose.
  if (plan.data.densities)
  {
    return pose;
  }
  TryMissingTissue(workers, finest, model, accept, search, starts, pose);
  if (plan.pose.follows)
  {
    return pose;
  }
  if (pose.missingTissue != MissingTissue::None)
  {
    stage.emplace(workers, finest, model);
  }

  // No deformation makes up for such a lead.
  constexpr double ClearLead = 0.25;
  PoseRivals       rivals = stage->RivalsOf(pose.start.map);
  if (pose.start.name == FromLandmarks)
  {
    // They have ruled every other pose out.
    rivals = { rivals.own };
  }
  pose.evidence = { rivals.own.score, rivals.other.score, rivals.mirrored.score };
  pose.evidence.ownProminence = rivals.ownProminence;
  pose.evidence.otherProminence = rivals.otherProminence;
  if (rivals.own.score < std::max(rivals.other.score, LeastOfChance) + ClearLead)
  {
    pose.evidence.ownDeformed = ScoreOnceDeformed(workers, finest, finest, rivals.own.map);
    pose.evidence.otherDeformed =
      rivals.other.score == 0 ? 0 : ScoreOnceDeformed(workers, finest, finest, rivals.other.map);
  }
  return pose;
}
} // namespace mongeampere
