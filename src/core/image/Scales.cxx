// SPDX-License-Identifier: Apache-2.0
#include "image/Scales.h"

#include "base/Affine.h"
#include "base/Text.h"

#include <limits>

namespace mongeampere
{
namespace
{
/** Over the axes that have several voxels, since a single slice's thickness is often made up. */
struct GridScales
{
  explicit GridScales(const Geometry & grid)
    : centre(CentreOf(grid))
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      if (grid.size[axis] > 1)
      {
        finest = std::min(finest, grid.spacing[axis]);
        widest = std::max(widest, grid.spacing[axis]);
        diagonal = std::hypot(diagonal, grid.spacing[axis] * static_cast<double>(grid.size[axis]));
      }
    }
  }

  Vector centre;
  double finest{ std::numeric_limits<double>::infinity() };
  double widest{ 0 };
  double diagonal{ 0 };
};
} // namespace

std::optional<Warning>
FindOddSpacings(const ImageView & first, const ImageView & second)
{
  // A wrong unit is a factor of 1000, of which a true difference in resolution may hide a part. It hides more only
  // where the images' sizes give the unit away too.
  constexpr double Odd = 500;
  constexpr double OddWithSize = 50;
  const auto       odd = [](const auto &... facts) {
    return Warning{ WarningKind::OddSpacings,
                    Text(facts..., " mm. Check the unit of length in the header; if it is right, resample.") };
  };
  for (const ImageView * image : { &first, &second })
  {
    if (const GridScales own(image->geometry); own.widest >= Odd * own.finest)
    {
      return odd("The spacings of ", image->name, " are far apart, from ", own.finest, " to ", own.widest);
    }
  }
  for (const auto & [small, large] : { std::pair(&first, &second), std::pair(&second, &first) })
  {
    const GridScales fine(small->geometry);
    const GridScales coarse(large->geometry);
    const double     least = coarse.diagonal >= OddWithSize * fine.diagonal ? OddWithSize : Odd;
    if (coarse.widest > 0 && coarse.finest >= least * fine.finest)
    {
      return odd(
        "The spacings of ", small->name, " and ", large->name, " are far apart: ", fine.finest, " and ", coarse.finest);
    }
  }
  return std::nullopt;
}

void
RequirePrecision(const ImageView & first, const ImageView & second)
{
  constexpr double Noticeable = 0.1;
  const GridScales from(first.geometry);
  const GridScales to(second.geometry);
  const double     distance = Norm(to.centre - from.centre);
  const double     rounding = distance * std::numeric_limits<float>::epsilon() / std::min(from.finest, to.finest);
  if (first.type != PixelType::Double && second.type != PixelType::Double && rounding > Noticeable)
  {
    Refuse(first.name,
           " and ",
           second.name,
           " lie ",
           distance,
           " mm apart, so a field in single precision would be rounded by up to ",
           rounding,
           " voxels. Bring their origins together, or convert one image to double.");
  }
}
} // namespace mongeampere
