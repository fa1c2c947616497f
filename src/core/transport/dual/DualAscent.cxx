// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualAscent.h"

#include "transport/dual/DualKernels.h"
#include "transport/dual/DualValue.h"

namespace mongeampere
{
namespace
{
DiffusionPreconditioner
PreconditionerFor(const Workers & workers, const DualProblem & problem)
{
  // In units of the blur's sigma. Sinkhorn's step serves all finer scales.
  constexpr double Resolution = 3.3;
  return { workers,
           problem.target,
           (1 / std::sqrt(problem.blur.epsilon)) * problem.target.lattice.spacing,
           Resolution,
           2 * problem.relaxation };
}
} // namespace

DualAscent::DualAscent(const Workers & workers, const DualProblem & problem, Grid<double> sourcePotential)
  : m_Workers(workers)
  , m_Problem(problem)
  , m_Transform(workers, problem.blur)
  , m_Preconditioner(PreconditionerFor(workers, problem))
  , m_Lbfgs(workers, 1)
  , m_SourcePotential(std::move(sourcePotential))
  , m_TargetPotential(problem.target.mass.GetLayout())
{
  for (Grid<float> * grid : { &m_Current.gradient, &m_Current.step, &m_Direction })
  {
    *grid = Grid<float>(problem.target.mass.GetLayout());
  }
  m_Transform.Apply(problem.source, m_SourcePotential, problem.target, m_SourceTransform);
  SinkhornStep();
}

double
DualAscent::ComputeValue()
{
  return DualValue(m_Workers, m_Problem, m_Transform, m_TargetPotential, m_SourcePotential);
}

void
DualAscent::ComputeGradient(double value, PreconditionedGradient & current)
{
  const LatticeMeasure & target = m_Problem.target;
  m_Transform.Apply(m_Problem.source, m_SourcePotential, target, m_SourceTransform);
  const auto    lack = m_Problem.blur.precise ? GetDualKernels<double>().lack : GetDualKernels<float>().lack;
  const Sums<2> sums = m_Workers.SumRows(target.lattice.size, [&](Index y, Index z) {
    return lack(m_Problem, m_TargetPotential, m_SourceTransform, current, y, z);
  });
  m_Evaluation = { value, sums[0] / m_Problem.source.total, -sums[1] / target.total };
  // Sinkhorn's step mends the scale of the lattice, and diffusion moves mass far.
  m_Preconditioner.AddStep(current.gradient, current.step);
}

void
DualAscent::Advance(double length)
{
  m_Workers.ForSlots(m_Direction.GetLayout(),
                     [length, potential = m_TargetPotential.Data(), direction = m_Direction.Data()](Index slot) {
                       potential[slot] += length * direction[slot];
                     });
}

void
DualAscent::SinkhornStep()
{
  m_Workers.ForSlots(
    m_SourceTransform.GetLayout(),
    [damping = m_Problem.Damping(), potential = m_TargetPotential.Data(), transformed = m_SourceTransform.Data()](
      Index slot) { potential[slot] = damping * transformed[slot]; });
  ComputeGradient(ComputeValue(), m_Current);
}

void
DualAscent::Step()
{
  constexpr int    MostTrials = 5;
  constexpr double Armijo = 1e-4;
  m_Lbfgs.ComputeDirection(m_Current, m_Direction);
  const double rate = InnerProduct(m_Workers, m_Direction, m_Current.gradient);
  // A value cannot tell a gain below its round-off.
  const double noise =
    (m_Problem.blur.precise ? 1e-15 : 1e-8) * m_Problem.source.total + 1e-14 * std::abs(m_Evaluation.value);
  double length = 1;
  double advanced = 0;
  for (int trial = 0; trial < MostTrials && rate > 0; ++trial)
  {
    Advance(length - advanced);
    advanced = length;
    const double value = ComputeValue();
    const double gain = value - m_Evaluation.value;
    if (gain >= Armijo * length * rate - noise)
    {
      PreconditionedGradient reached = m_Lbfgs.MakeRoom(m_Direction.GetLayout());
      ComputeGradient(value, reached);
      m_Lbfgs.Update(m_Direction, length, m_Current, reached);
      m_Current = std::move(reached);
      return;
    }
    // The top of the parabola through what is known, within reason.
    const double top = length * rate / (2 * (length * rate - gain));
    length *= top > 0.1 ? std::min(top, 0.5) : 0.1;
  }
  m_Lbfgs.Reset();
  SinkhornStep();
}
} // namespace mongeampere
