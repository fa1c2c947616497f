// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Overview_h
#define MongeAmpere_Overview_h

#include "registration/metric/VirtualDomain.h"

namespace mongeampere
{
/** Coarse copies of two images from before anything was left out of them or evened out. It judges a result by what the
 * stages did not climb. A field lies on any grid over the fixed image's box, and may be empty. */
class Overview
{
public:
  Overview() = default;
  Overview(const Workers & workers, const WeightedPair & finest, double spacing)
    : m_Pair(AtSpacing(workers, finest.fixed, finest.moving, spacing))
  {}

  /** Whether a field raises the images' mutual information by more than deforming a right linear map does. */
  [[nodiscard]] bool
  GainsInformation(const Workers & workers, const AffineMap & linear, const DisplacementField & field) const;

  /** Whether each image shows a separate piece of tissue where the other shows none. */
  [[nodiscard]] bool
  LeavesPieceBehind(const Workers & workers, const AffineMap & linear, const DisplacementField & field) const;

private:
  WeightedPair m_Pair;
};
} // namespace mongeampere

#endif
