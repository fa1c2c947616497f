// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_VirtualDomain_h
#define MongeAmpere_VirtualDomain_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** Where two images are compared: a grid, and the linear maps from its points to theirs. */
struct VirtualDomain
{
  Geometry  grid;
  AffineMap toMoving{};
  /** Without it, the grid is the fixed image's own, and only the moving image moves. */
  std::optional<AffineMap> toFixed{};

  [[nodiscard]] bool
  IsHalfway() const
  {
    return toFixed.has_value();
  }

  /** From fixed points to moving points. */
  [[nodiscard]] AffineMap
  Linear() const
  {
    return toFixed ? toMoving * Inverse(*toFixed) : toMoving;
  }

  [[nodiscard]] VirtualDomain
  AtSpacing(double spacing) const
  {
    return { Resized(grid, SizeAtSpacing(grid, spacing)), toMoving, toFixed };
  }
};

/** The point x of a domain lies at toMoving(x + moving(x)) in the moving image, and likewise in the fixed one. */
struct FieldPair
{
  DisplacementField moving{};
  /** Empty unless the domain lies halfway. */
  DisplacementField fixed{};
};
} // namespace mongeampere

#endif
