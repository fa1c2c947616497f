// SPDX-License-Identifier: Apache-2.0
#include "registration/UnmetGuidance.h"

#include "image/Interpolation.h"
#include "registration/metric/PairSampler.h"
#include "registration/metric/SquaredDifference.h"

namespace mongeampere
{
std::optional<std::string>
FindUnmetGuidance(const Workers &           workers,
                  const Guidance &          guidance,
                  const VirtualDomain &     domain,
                  const DisplacementField & field,
                  double                    thickness)
{
  // A point is placed no better than to a slice on either side.
  const double     tolerance = 2 * std::max(thickness, MeanSpacing(domain.grid));
  constexpr double LeastDice = 0.5;
  if (guidance.IsEmpty())
  {
    return std::nullopt;
  }
  const Speller &     spell = workers.GetSpeller();
  const VirtualDomain own{ Resized(domain.grid, field[0].Size()), domain.toMoving, AffineMap{} };
  const AffineMap     toPoint = IndexToPoint(own.grid);
  for (std::size_t i = 0; i < guidance.landmarks.size(); ++i)
  {
    const Vector index = Inverse(toPoint) * guidance.landmarks[i].fixed;
    const Vector moved = index + InterpolateLinearly(own.grid.size, index, [&](Index x, Index y, Index z) {
                           return field.At(field.SlotOf({ x, y, z }));
                         });
    if (const double miss = Norm(own.toMoving * toPoint * moved - guidance.landmarks[i].moving); !(miss <= tolerance))
    {
      return Text("point ",
                  i + 1,
                  " of ",
                  spell(Option::Landmarks),
                  " ends ",
                  miss,
                  " mm from its partner. Check that both lists have the same points in the same order.");
    }
  }
  const FieldPair fields{ Scaled(workers, field, 1) };
  // Only labels are compared by their difference, whose similarity is then their Dice.
  for (const GuidingImages & guide : guidance.images)
  {
    if (guide.contrast == Contrast::Identical)
    {
      PairSampler          sampler(workers, guide.pair.fixed, guide.pair.moving);
      const ComparedImages bits = sampler.Sample(own, fields);
      const auto [value, dice] = SquaredDifference(workers).Evaluate(bits);
      // A label that the masks leave out differs by less than a voxel.
      if (!(dice >= LeastDice || value > -1))
      {
        return Text("regions that ",
                    spell(Option::Labels),
                    " pairs end apart, with a Dice of ",
                    dice,
                    ". Check that both images give a structure the same number, on the left and on the right.");
      }
    }
  }
  return std::nullopt;
}
} // namespace mongeampere
