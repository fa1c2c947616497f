// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualValue.h"

#include "transport/dual/DualKernels.h"

namespace mongeampere
{
namespace
{
/** What a row of a measure adds to the dual: its potential, which is `scale` times the values, or with a reach the
 * Kullback-Leibler penalty's conjugate. */
double
MarginalTerm(const LatticeMeasure & measure, Index y, Index z, const double * values, double scale, double relaxation)
{
  const float * mass = measure.mass.Row(y, z);
  const auto [begin, end] = measure.lattice.SpanOf(y, z).InVectors();
  if (relaxation == 0)
  {
    return scale * SumOfProducts(mass + begin, values + begin, end - begin);
  }
  double sum = 0;
  for (Index x = begin; x < end; ++x)
  {
    sum -= mass[x] > 0 ? mass[x] * std::expm1(std::min(-relaxation * scale * values[x], LargestLogRatio)) : 0;
  }
  return sum / relaxation;
}
} // namespace

double
DualValue(const Workers &      workers,
          const DualProblem &  problem,
          const Grid<double> & targetPotential,
          double               scale,
          Grid<double> *       sourcePotential)
{
  const double         damping = problem.Damping();
  const SoftCTransform transform{ problem.blur, problem.target, targetPotential, problem.source.lattice, scale };
  const double         ofSource = transform.SumRows(workers, [&](const SoftCTransform::Row & row) {
    if (sourcePotential != nullptr)
    {
      const auto [begin, end] = problem.source.lattice.SpanOf(row.y, row.z);
      std::transform(row.values + begin,
                     row.values + end,
                     sourcePotential->Row(row.y, row.z) + begin,
                     [damping](double value) { return damping * value; });
    }
    return MarginalTerm(problem.source, row.y, row.z, row.values, damping, problem.relaxation);
  });
  const double         ofTarget = workers.SumRows(problem.target.lattice.size, [&](Index y, Index z) {
    return MarginalTerm(problem.target, y, z, targetPotential.Row(y, z), scale, problem.relaxation);
  });
  return ofSource / damping + problem.Balance() * ofTarget;
}
} // namespace mongeampere
