// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/ConvexEnvelope.h"

namespace mongeampere
{
namespace
{
LatticeMeasure
Uniform(const Lattice & lattice)
{
  LatticeMeasure measure{ lattice, Grid<float>(Layout::Natural(lattice.size)) };
  for (Index row = 0; row < lattice.size[1] * lattice.size[2]; ++row)
  {
    std::fill_n(measure.mass.Row(row, 0), lattice.size[0], 1.0F);
  }
  return measure;
}
} // namespace

Extent
EnvelopeMargin(const Lattice & lattice, const Blur & blur)
{
  constexpr double Sigmas = 5;
  const auto       along = [&](int axis) {
    return lattice.size[axis] > 1
                   ? static_cast<Index>(std::ceil(Sigmas * std::sqrt(blur.epsilon) / lattice.spacing[axis]))
                   : 0;
  };
  return { along(0), along(1), along(2) };
}

void
TakeConvexEnvelope(const Workers &                 workers,
                   const Blur &                    blur,
                   const Lattice &                 lattice,
                   const std::array<Extremes, 3> & moves,
                   Grid<double> &                  potential)
{
  Lattice arrivals = lattice;
  for (int axis = 0; axis < 3; ++axis)
  {
    arrivals.origin[axis] += moves[axis].least;
    arrivals.size[axis] +=
      static_cast<Index>(std::ceil((moves[axis].most - moves[axis].least) / lattice.spacing[axis]));
  }
  const LatticeMeasure points = Uniform(lattice);
  const LatticeMeasure slopes = Uniform(arrivals);
  SoftCTransform       transform(workers, { blur.epsilon, 1, /*precise=*/true });
  Grid<double>         conjugate;
  Grid<double>         envelope;
  // Two soft transforms give a logarithm of a sum of exponentials of planes, which is convex.
  const auto transformTwice = [&] {
    transform.Apply(points, potential, slopes, conjugate);
    transform.Apply(slopes, conjugate, points, envelope);
  };
  transformTwice();
  // They also add the logarithm of the Jacobian, which is taken off beforehand for a second round.
  workers.ForSlots(potential.GetLayout(),
                   [&](Index slot) { potential.Data()[slot] = 2 * potential.Data()[slot] - envelope.Data()[slot]; });
  transformTwice();
  potential = std::move(envelope);
}
} // namespace mongeampere
