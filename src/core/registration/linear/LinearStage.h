// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LinearStage_h
#define MongeAmpere_LinearStage_h

#include "registration/linear/Starts.h"

namespace mongeampere
{
/** A start that is not there has the score 0. */
struct PoseRivals
{
  Start own;
  /** The best fit in a quite different pose. If the own one is right, this shows what chance reaches. */
  Start other{};
  Start mirrored{};
  /** Of the first two, as a PyramidLevel gives them. */
  double ownProminence{ 0 };
  double otherProminence{ 0 };
};

/** Finds the rigid or affine map between two images, which must outlive it. */
class LinearStage
{
public:
  LinearStage(const Workers & workers, const WeightedPair & finest, RegistrationModel model);

  /** The starts that the header or the caller gives, the more trusted first. */
  [[nodiscard]] std::vector<Start>
  Given(const Plan & plan) const
  {
    return PlainStarts(m_Placement, plan);
  }

  /** Fits each start on a coarse grid, with those that the search finds if it is to `search`, keeps the best, and
   * refines it on finer grids. Returns the winner's name with the refined map. The starts come in order of trust. */
  Start
  Fit(std::vector<Start> starts, bool search, const RegistrationObserver & observer);

  /** Whether two maps are quite different poses. */
  [[nodiscard]] bool
  AreApart(const AffineMap & first, const AffineMap & second) const;

  /** What a map's pose reaches beside others, all fitted on one coarse grid. */
  PoseRivals
  RivalsOf(const AffineMap & map);

private:
  /** The best fits that the wide starts lead to. The search runs once. */
  const std::vector<Start> &
  SearchedPoses();

  const Workers &                   m_Workers;
  const WeightedPair &              m_Finest;
  RegistrationModel                 m_Model;
  Placement                         m_Placement;
  double                            m_FinestSpacing;
  double                            m_SearchSpacing;
  std::optional<std::vector<Start>> m_SearchedPoses;
};
} // namespace mongeampere

#endif
