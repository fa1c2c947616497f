// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/FinerStart.h"

#include "image/Transfer.h"
#include "transport/dual/DualKernels.h"
#include "transport/dual/SelfTransport.h"

namespace mongeampere
{
namespace
{
/** Of the interpolating polynomial, along each axis. */
constexpr Index Points = 6;

/** The whole of a coarse lattice, with the margins that interpolation on a finer one needs. */
Lattice
Around(const Lattice & coarse, const Lattice & fine)
{
  Lattice around{ coarse.size, coarse.origin, coarse.spacing };
  for (int axis = 0; axis < 3; ++axis)
  {
    const Index margin = fine.spacing[axis] < coarse.spacing[axis] && fine.size[axis] > 1 ? Points / 2 : 0;
    around.size[axis] += 2 * margin;
    around.origin[axis] -= static_cast<double>(margin) * around.spacing[axis];
  }
  return around;
}

Grid<double>
Interpolated(const Workers & workers, const Grid<double> & values, const Lattice & from, const Lattice & to)
{
  const auto along = [&](int axis) {
    const double first = (to.origin[axis] - from.origin[axis]) / from.spacing[axis];
    return PolynomialsAt(first, to.spacing[axis] / from.spacing[axis], to.size[axis], from.size[axis], Points);
  };
  auto result = Grid<double>::Unset(Layout::Natural(to.size));
  Transfer<double>(values.GetLayout(), result.GetLayout(), { along(0), along(1), along(2) })
    .Assign(workers, values, result);
  return result;
}

void
RemoveBias(const Workers & workers, const DualProblem & problem, const Lattice & lattice, Grid<double> & transformed)
{
  constexpr double   RoughTolerance = 1e-2;
  const Grid<double> self = SolveSelfTransport(workers, problem, problem.source, RoughTolerance).potential;
  SoftCTransform{ problem.blur, problem.source, self, lattice }.SumRows(workers, [&](const SoftCTransform::Row & bias) {
    double * row = transformed.Row(bias.y, bias.z);
    std::transform(row, row + lattice.size[0], bias.values, row, std::minus());
    return 0.0;
  });
}
} // namespace

Grid<double>
StartOfFiner(const Workers &      workers,
             const DualProblem &  coarse,
             const Grid<double> & potential,
             const DualProblem &  fine)
{
  // A transform is smooth across empty space too, so it can be interpolated.
  const Lattice around = Around(coarse.source.lattice, fine.source.lattice);
  Grid<double>  transformed = SoftCTransform{ coarse.blur, coarse.target, potential, around }.ToGrid(workers);
  // Each blur has its own bias. Where slices are thick, the finer levels share one blur, or nearly.
  const double blurRatio = coarse.blur.epsilon / fine.blur.epsilon;
  const bool   exchangesBias = blurRatio > 2;
  if (exchangesBias)
  {
    RemoveBias(workers, coarse, around, transformed);
  }
  Scale(workers, transformed, coarse.Damping() * blurRatio);
  Grid<double> start = Interpolated(workers, transformed, around, fine.source.lattice);
  if (exchangesBias)
  {
    workers.ForRows(start.Size(), [&, addOwnBias = GetDualKernels<float>().guessSelf](Index y, Index z) {
      addOwnBias(fine, fine.source, start, y, z);
    });
  }
  return start;
}
} // namespace mongeampere
