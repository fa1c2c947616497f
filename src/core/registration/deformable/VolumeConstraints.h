// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_VolumeConstraints_h
#define MongeAmpere_VolumeConstraints_h

#include "registration/metric/VirtualDomain.h"
#include "volume/JacobianProjection.h"

namespace mongeampere
{
/** What the caller demands of the Jacobian of the whole map, as it bears on the part that follows the linear map. */
struct VolumeConstraints
{
  /** On the fixed image's own grid: 1 where it is incompressible. Its values may be empty. */
  WeightedImage mask;
  /** Of the whole map. */
  std::optional<Window> range;
  /** The Jacobian of the linear map. */
  double linear;

  /** `incompressible` is the mask on some grid. */
  [[nodiscard]] JacobianDemand
  DemandFor(const Workers & workers, Grid<float> incompressible) const;

  /** On the grid of a domain, where the fixed image lies under `fields`. */
  [[nodiscard]] JacobianDemand
  DemandOn(const Workers & workers, const VirtualDomain & domain, const FieldPair & fields) const;
};
} // namespace mongeampere

#endif
