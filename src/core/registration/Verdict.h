// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Verdict_h
#define MongeAmpere_Verdict_h

#include "field/DisplacementField.h"
#include "registration/linear/Starts.h"

namespace mongeampere
{
/** What is known of a finished registration. Similarities are those of Agreement, all on one grid. */
struct Evidence
{
  double similarityBefore{ 0 };
  double similarityOfLinear{ 0 };
  double similarityAfter{ 0 };
  /** The share of each image's structure that the other covers: the smaller share, and the larger. */
  double leastCovered{ 0 };
  double mostCovered{ 0 };
  /** By how much the linear stage changed volumes, as a factor of at least 1. */
  double rescaling{ 1 };
  /** Whether the place was searched for, rather than given by the header or the caller. */
  bool searched{ false };
};

/** Compares the images as they were placed at first, and under the result. The fields may be empty. Where mass is
 * conserved, the moving image is weighted by the Jacobian. */
Evidence
GatherEvidence(const Workers &           workers,
               const WeightedPair &      finest,
               const AffineMap &         before,
               const DisplacementField & fieldBefore,
               const Start &             linear,
               const DisplacementField & field,
               bool                      conserveMass);

/** Why the images are not in correspondence, or nothing if they are. Only a doubtful case calls leadOverOtherPoses. */
std::optional<std::string>
FindMismatch(const Evidence & evidence, const std::function<double()> & leadOverOtherPoses);
} // namespace mongeampere

#endif
