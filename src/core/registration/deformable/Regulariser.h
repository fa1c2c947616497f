// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Regulariser_h
#define MongeAmpere_Regulariser_h

#include "registration/metric/Forces.h"
#include "registration/metric/VirtualDomain.h"
#include "volume/JacobianDemand.h"

namespace mongeampere
{
/** What keeps the demons' field smooth: diffusion after each step, and a pressure that evens out changes of volume. */
struct Regulariser
{
  /** The diffusion's sigma, in voxels. */
  double sigma{ 0 };
  /** The pressure for a unit of log J. */
  double bulkModulus{ 0 };

  /** Diffuses for `stiffness` times as long, and presses harder as far as the steps stay stable. */
  [[nodiscard]] Regulariser
  Stiffened(double stiffness) const
  {
    constexpr double MostPressure = 1.5;
    return { sigma * std::sqrt(stiffness), bulkModulus * std::min(std::sqrt(stiffness), MostPressure) };
  }

  /** Adds the gradient of the pressure, which is higher where the Jacobian misses a demand. */
  void
  AddPressure(const Workers &        workers,
              const FieldPair &      fields,
              const JacobianDemand & demand,
              DisplacementField &    scratch,
              Forces &               forces) const;

  void
  Diffuse(const Workers & workers, const DisplacementField & field, DisplacementField & result) const;
};
} // namespace mongeampere

#endif
