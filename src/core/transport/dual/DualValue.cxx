// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualValue.h"

#include "transport/dual/DualKernels.h"

namespace mongeampere
{
namespace
{
/** What a measure adds to the dual: its potential or, with a reach, the Kullback-Leibler penalty's conjugate. */
double
MarginalTerm(const Workers & workers, const LatticeMeasure & measure, const Grid<double> & potential, double relaxation)
{
  if (relaxation == 0)
  {
    return InnerProduct(workers, measure.mass, potential);
  }
  return SumOverSupport(workers, measure, [=, mass = measure.mass.Data(), values = potential.Data()](Index slot) {
    return mass[slot] * -std::expm1(std::min(-relaxation * values[slot], LargestLogRatio)) / relaxation;
  });
}
} // namespace

double
DualValue(const Workers &      workers,
          const DualProblem &  problem,
          SoftCTransform &     transform,
          const Grid<double> & targetPotential,
          Grid<double> &       sourcePotential)
{
  const auto & [source, target, blur, relaxation] = problem;
  transform.Apply(target, targetPotential, source, sourcePotential);
  Scale(workers, sourcePotential, problem.Damping());
  return (1 + relaxation) * MarginalTerm(workers, source, sourcePotential, relaxation) +
         problem.Balance() * MarginalTerm(workers, target, targetPotential, relaxation);
}
} // namespace mongeampere
