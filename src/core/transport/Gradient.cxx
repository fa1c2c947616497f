// SPDX-License-Identifier: Apache-2.0
#include "transport/Gradient.h"

#include "base/Sums.h"
#include "image/Pixels.h"

namespace mongeampere
{
DistanceGradient::DistanceGradient(const TransportTask & task, const Preparation & preparation)
  : m_Preparation(preparation)
  , m_Shift(task.box.shift)
  , m_HasReach(task.options.reach.has_value())
  , m_HasInitialTransform(task.options.initialTransform.has_value())
{
  const auto inputOf = [&](const Density & density, const AffineMap & toBox) {
    return Input{ density.Image().geometry,
                  toBox,
                  density.Centroid(),
                  density.Peak() * density.Total(),
                  density.FindIgnored(task.workers) };
  };
  m_Inputs = { inputOf(task.source, task.box.FromSource(task.source.Image().geometry)),
               inputOf(task.target, task.box.FromTarget(task.target.Image().geometry)) };
}

/** The potentials are the derivative of a cost only if the whole map minimises it. */
void
DistanceGradient::RequireOptimalMap(const Speller & spell) const
{
  if (m_HasInitialTransform)
  {
    throw OptionConflict(Text("The distance has no gradient under ",
                              spell(Option::InitialTransform),
                              ", whose motion it includes. Resample the target with that transform first."));
  }
  if (Norm(m_Shift) > 0 && (m_HasReach || m_Preparation.floor > 0))
  {
    throw OptionConflict(
      Text("With a floor or a reach, the distance has no gradient once the centroids are moved together. Give ",
           spell(Option::Alignment, "none"),
           "."));
  }
}

void
DistanceGradient::Write(const Workers & workers, const Solution & solution, Side side, OutputBuffer output) const
{
  RequireOptimalMap(workers.GetSpeller());
  const double floor = m_Preparation.floor;
  const auto   meanAboveFloor = [&](const KantorovichPotential & potential) {
    return potential.weightedMean - floor * MeanOf(workers, potential.values);
  };
  // The masses are scaled to a fixed total: each image's by itself, or with a reach the two together.
  const Side                 other = side == Side::First ? Side::Second : Side::First;
  const double               ofOther = m_HasReach ? meanAboveFloor(solution.Kantorovich(workers, other)) : 0;
  const KantorovichPotential potential = solution.Kantorovich(workers, side);
  const double               level = (meanAboveFloor(potential) + ofOther) / (m_HasReach ? 2 : 1);

  const Input &   input = m_Inputs[static_cast<int>(side)];
  const double    share = m_Preparation.means[static_cast<int>(side)];
  const Extent &  size = input.grid.size;
  const AffineMap toPoint = IndexToPoint(input.grid);
  // The shift adds twice its product with the motion of the centroid.
  const Vector pull = (side == Side::First ? -2.0 : 2.0) * m_Shift;
  const auto   meanAt = MeansOverDeposits(workers, potential.values, size, input.toBox, m_Preparation.sigma);
  workers.ForRows(size, [&](Index y, Index z) {
    double * values = ScratchRow(size[0]);
    for (Index x = 0; x < size[0]; ++x)
    {
      const double ofShift = Dot(pull, toPoint * ToVector({ x, y, z }) - input.centroid);
      const bool   counts = input.ignored.IsEmpty() || input.ignored(x, y, z) == 0;
      values[x] = counts ? (share * ((1 - floor) * meanAt({ x, y, z }) - level) + ofShift) / input.sum : 0;
    }
    WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], values);
  });
}
} // namespace mongeampere
