// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Pose_h
#define MongeAmpere_Pose_h

#include "registration/linear/LinearStage.h"

namespace mongeampere
{
/** How the linear map's pose compares with others. Scores run from 0 to 1, and one that was not needed is 0. */
struct PoseEvidence
{
  /** Of linear fits. */
  double own{ 0 };
  double other{ 0 };
  double mirrored{ 0 };
  /** Of the first two after a coarse deformation, which evens out the difference between two people. */
  double ownDeformed{ 0 };
  double otherDeformed{ 0 };
  /** How much more each of those two fits scores than it does a few voxels away. */
  double ownProminence{ 0 };
  double otherProminence{ 0 };
};

/** What a wrong pose scores at least, which stands in where no fit ends in another. */
inline constexpr double LeastOfChance = 0.25;

struct Pose
{
  Start         start;
  MissingTissue missingTissue{ MissingTissue::None };
  PoseEvidence  evidence{};
  /** Whether the header took the place of the caller's initial transform. */
  bool discardedGiven{ false };
};

/** Finds the linear map, unless the plan takes the given one as it is, and weighs it against other poses. `ofLandmarks`
 * is where they would put the images. A blank that turns out to be missing tissue loses its weight in `finest`. */
Pose
FindPose(const Workers &                  workers,
         WeightedPair &                   finest,
         const Plan &                     plan,
         const std::optional<AffineMap> & ofLandmarks,
         const std::optional<Start> &     fromTransport,
         const RegistrationObserver &     observer);

/** Takes the weight from the blanks and their rims, if the images have structure within. Each visit is stripped by
 * itself, so its outline is no measure of change. */
void
LeaveOutOutlines(const Workers & workers, WeightedPair & finest);
} // namespace mongeampere

#endif
