// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_JacobianProjection_h
#define MongeAmpere_JacobianProjection_h

#include "base/Extremes.h"
#include "volume/JacobianDemand.h"

namespace mongeampere
{
/** How near a field has come to a demand. */
struct JacobianFit
{
  /** The mean of |log(J / prescribed)| over the voxels that have one, and 0 if none has. */
  double       meanError{ 0 };
  Extremes     extremes{};
  unsigned int transports{ 0 };

  /** What keeps the demand from counting as met, or nothing. `linear` is a factor that the message puts on J. */
  [[nodiscard]] std::optional<std::string>
  Shortfall(const JacobianDemand & demand, double linear = 1) const;
};

/** Moves a field towards the nearest one whose Jacobian is in demand, by solving the Monge-Ampere equation.
 *
 * Let phi have the Jacobian J, and let T be the optimal transport from the density W to the density J. Then
 * J(T) det grad T = W, so phi(T) has the Jacobian W, and T is the smallest motion that gives it. */
class JacobianProjection
{
public:
  /** `execution` runs the transports, which report no progress. */
  JacobianProjection(const Workers & workers, Execution execution);

  /** One transport. Returns false, and leaves the field as it was, if none is found. */
  bool
  Approach(const Vector & spacing, const JacobianDemand & demand, DisplacementField & field) const;

  /** As many transports as help, and then relaxation of the voxels that still miss. It leaves no fold. */
  JacobianFit
  Meet(const Vector & spacing, const JacobianDemand & demand, DisplacementField & field) const;

private:
  const Workers & m_Workers;
  Execution       m_Execution;
};
} // namespace mongeampere

#endif
