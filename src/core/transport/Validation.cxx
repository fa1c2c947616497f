// SPDX-License-Identifier: Apache-2.0
#include "options/OptionTable.h"
#include "density/Density.h"

namespace mongeampere
{
namespace
{
void
ValidateInitialTransform(const AffineMap & map, const Speller & spell)
{
  const double determinant = Determinant(map.matrix);
  if (!(determinant > 0) || !std::isfinite(determinant) || !std::isfinite(Norm(map.offset)))
  {
    Refuse(spell(Option::InitialTransform),
           " must be finite and must not mirror or flatten space, but its determinant is ",
           determinant,
           ".");
  }
}
} // namespace

void
Validate(const TransportOptions & options, const Spelling & spelling)
{
  RequireInRange(&TransportRows, options, spelling);
  if (options.initialTransform)
  {
    ValidateInitialTransform(*options.initialTransform, Speller(spelling));
  }
}
} // namespace mongeampere
