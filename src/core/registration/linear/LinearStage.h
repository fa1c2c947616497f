// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LinearStage_h
#define MongeAmpere_LinearStage_h

#include "registration/linear/Starts.h"

namespace mongeampere
{
/** Finds the rigid or affine map between two images, which must outlive it. */
class LinearStage
{
public:
  LinearStage(const Workers & workers, const WeightedPair & finest, RegistrationModel model);

  /** Fits each start on a coarse grid, keeps the best, and refines it on finer ones. Returns the winner's name with
   * the refined map. `fromTransport` is tried after the plain starts. */
  Start
  Fit(const ImageRegistrationOptions & options,
      const std::optional<Start> &     fromTransport,
      const RegistrationObserver &     observer);

  /** The start that the header or the caller gives, as it is. */
  [[nodiscard]] Start
  Given(const ImageRegistrationOptions & options) const
  {
    return PlainStarts(m_Placement, options).front();
  }

  /** A map's score over that of the best fit in a quite different pose, which shows what chance reaches. */
  double
  LeadOverOtherPoses(const AffineMap & map);

private:
  /** The best fits that the wide starts lead to. The search runs once. */
  const std::vector<Start> &
  SearchedPoses();

  /** The spacing of the level after one. */
  [[nodiscard]] double
  Finer(double spacing) const;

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
