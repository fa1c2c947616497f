// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/ConvexPotential.h"

#include "base/Extremes.h"
#include "base/Sums.h"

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

/** For a potential f in units of epsilon, makes |x|^2 / 2 - epsilon f convex. It hardly changes where it touches its
 * convex envelope, and where its gradient less x lies within `moves`. */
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
  const Blur           precise{ blur.epsilon, 1, /*precise=*/true };
  Grid<double>         envelope;
  // Two soft transforms give a logarithm of a sum of exponentials of planes, which is convex.
  const auto transformTwice = [&] {
    envelope = {};
    const Grid<double> conjugate = SoftCTransform{ precise, points, potential, arrivals }.ToGrid(workers);
    envelope = SoftCTransform{ precise, slopes, conjugate, lattice }.ToGrid(workers);
  };
  transformTwice();
  // They also add the logarithm of the Jacobian, which is taken off beforehand for a second round.
  workers.ForSlots(potential.GetLayout(),
                   [&](Index slot) { potential.Data()[slot] = 2 * potential.Data()[slot] - envelope.Data()[slot]; });
  transformTwice();
  potential = std::move(envelope);
}
} // namespace

ConvexPotential::ConvexPotential(const Workers &           workers,
                                 const Blur &              blur,
                                 const DirectedPlan &      plan,
                                 const DisplacementField & field)
  : m_Spacing(field.spacing)
{
  constexpr double        Sigmas = 5;
  Lattice                 padded{ field.GetLayout().Size(), {}, m_Spacing };
  const Extent            first = plan.from.FirstVoxel();
  std::array<Extremes, 3> moves{};
  for (int axis = 0; axis < 3; ++axis)
  {
    m_Margin[axis] =
      padded.size[axis] > 1 ? std::lround(std::ceil(Sigmas * std::sqrt(blur.epsilon) / m_Spacing[axis])) : 0;
    padded.size[axis] += 2 * m_Margin[axis];
    padded.origin[axis] = -static_cast<double>(m_Margin[axis]) * m_Spacing[axis];
    moves[axis] = workers.SumRows(plan.from.lattice.size, [&](Index y, Index z) {
      const float * row = field[axis].Row(first[1] + y, first[2] + z) + first[0];
      const auto [least, most] = std::minmax_element(row, row + plan.from.lattice.size[0]);
      return Extremes{ *least, *most };
    });
  }
  m_Values = SoftCTransform{ blur, plan.to, plan.potential, padded }.ToGrid(workers);
  SoftCTransform{ blur, plan.from, plan.selfPotential, padded }.SumRows(workers, [&](const SoftCTransform::Row & self) {
    double * row = m_Values.Row(self.y, self.z);
    std::transform(row, row + padded.size[0], self.values, row, std::minus());
    return 0.0;
  });
  TakeConvexEnvelope(workers, blur, padded, moves, m_Values);
  Scale(workers, m_Values, -blur.epsilon);
}

Vector
ConvexPotential::Gradient(const Extent & voxel) const
{
  Vector gradient{};
  for (int axis = 0; axis < 3; ++axis)
  {
    Extent before = voxel;
    Extent after = voxel;
    before[axis] -= m_Margin[axis] > 0 ? 1 : 0;
    after[axis] += m_Margin[axis] > 0 ? 1 : 0;
    gradient[axis] = ((*this)(after) - (*this)(before)) / (2 * m_Spacing[axis]);
  }
  return gradient;
}
} // namespace mongeampere
