// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Verdict_h
#define MongeAmpere_Verdict_h

#include "base/Text.h"
#include "registration/Pose.h"

namespace mongeampere
{
/** Unrelated organs reach a similarity of up to 0.69 when deformed. */
inline constexpr double Convincing = 0.72;

/** What is known of a finished registration. */
struct Evidence
{
  PoseEvidence pose{};
  /** As an Assessment gives it. Where mass is conserved, also without the Jacobian's weight. */
  double                similarity{ 0 };
  std::optional<double> similarityUnweighted{};
  /** The share of each image's structure that the other covers: the smaller share, and the larger. */
  double leastCovered{ 0 };
  double mostCovered{ 0 };
  /** Whether the place was searched for, rather than given by the header or the caller. */
  bool searched{ false };
  bool sliceInVolume{ false };
  /** The option that kept the search from choosing the pose, if any. */
  std::optional<Option> restriction{};
  /** What the result leaves undone, however alike the images are, with the remedy. */
  std::optional<std::string> shortfall{};
};

/** Whether a pose fits clearly better than any other. */
bool
StandsOut(const PoseEvidence & pose);

struct Verdict
{
  /** Why the images are not in correspondence, and what to do. Nothing if they are. */
  std::optional<std::string> mismatch{};
  std::vector<Warning>       doubts{};
};

/** A similarity says little by itself, since its level depends on contrast and noise. So a result is a match if it is
 * beyond what unrelated anatomy can reach, if its pose stands out from what other poses of the same images reach, or if
 * the pose that was given holds against the search. */
Verdict
JudgeMatch(const Evidence & evidence, const Speller & spell);
} // namespace mongeampere

#endif
