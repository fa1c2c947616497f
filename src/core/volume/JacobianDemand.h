// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_JacobianDemand_h
#define MongeAmpere_JacobianDemand_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** What the Jacobian of a field must be. */
struct JacobianDemand
{
  /** The Jacobian that each voxel must have, or 0 where it is free. It may be empty. */
  Grid<float> prescribed{};
  /** Holds at the free voxels. */
  std::optional<Window> range{};
  /** Whether the free voxels make up for the others, so that the box keeps its volume. Otherwise the box gives way. */
  bool keepsBox{ false };

  [[nodiscard]] double
  PrescribedAt(Index slot) const
  {
    return prescribed.IsEmpty() ? 0 : prescribed.Data()[slot];
  }

  /** The range, less a margin for the errors of a step that aims at it. */
  [[nodiscard]] Window
  InnerRange(double margin) const
  {
    const double factor = std::min(1 + margin, std::pow(range->upper / range->lower, 0.25));
    return { range->lower * factor, range->upper / factor };
  }
};
} // namespace mongeampere

#endif
