// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualAscent.h"

#include "base/Sums.h"

namespace mongeampere
{
namespace
{
/** Keeps an exponential finite at a wild trial step. */
constexpr double LargestLogRatio = 50;

/** What a unit of mass adds to the dual: its potential or, with a reach, the Kullback-Leibler penalty's conjugate. */
double
MarginalTerm(double potential, double relaxation)
{
  return relaxation > 0 ? -std::expm1(std::min(-relaxation * potential, LargestLogRatio)) / relaxation : potential;
}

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
  , m_Lbfgs(workers)
  , m_SourcePotential(std::move(sourcePotential))
  , m_TargetPotential(problem.target.mass.GetLayout())
{
  for (Grid<float> * grid : { &m_Current.gradient, &m_Current.step, &m_Trial.gradient, &m_Trial.step, &m_Direction })
  {
    *grid = Grid<float>(problem.target.mass.GetLayout());
  }
  m_Transform.Apply(problem.source, m_SourcePotential, problem.target, m_SourceTransform);
  SinkhornStep();
}

double
DualAscent::ComputeValue()
{
  const auto & [source, target, blur, relaxation] = m_Problem;
  m_Transform.Apply(target, m_TargetPotential, source, m_SourcePotential);
  Scale(m_Workers, m_SourcePotential, m_Problem.Damping());
  const auto integral = [this](const LatticeMeasure & measure, const Grid<double> & potential) {
    return SumOverSupport(m_Workers,
                          measure,
                          [mass = measure.mass.Data(), values = potential.Data(), rate = m_Problem.relaxation](
                            Index slot) { return mass[slot] * MarginalTerm(values[slot], rate); });
  };
  return (1 + relaxation) * integral(source, m_SourcePotential) +
         m_Problem.Balance() * integral(target, m_TargetPotential);
}

void
DualAscent::ComputeGradient(double value, PreconditionedGradient & current)
{
  const LatticeMeasure & target = m_Problem.target;
  m_Transform.Apply(m_Problem.source, m_SourcePotential, target, m_SourceTransform);
  const float *  mass = target.mass.Data();
  const double * potential = m_TargetPotential.Data();
  const double * transformed = m_SourceTransform.Data();
  const auto     sums = SumOverSupport(
    m_Workers, target, [&, relaxation = m_Problem.relaxation, balance = m_Problem.Balance()](Index slot) {
      const double wanted =
        relaxation > 0 ? std::exp(std::min(-relaxation * potential[slot], LargestLogRatio)) : balance;
      const double lack =
        mass[slot] * (wanted - std::exp(std::min(potential[slot] - transformed[slot], LargestLogRatio)));
      current.gradient.Data()[slot] = static_cast<float>(lack);
      return Sums<2>{ { std::abs(lack), lack } };
    });
  m_Evaluation = { value, sums[0] / m_Problem.source.total, -sums[1] / target.total };

  // Diffusion moves mass far, and Sinkhorn's step mends the scale of the lattice.
  m_Preconditioner.Solve(current.gradient, current.step);
  m_Workers.ForSlots(
    target.mass.GetLayout(), [=, step = current.step.Data(), damping = m_Problem.Damping()](Index slot) {
      step[slot] = mass[slot] > 0 ? step[slot] + static_cast<float>(damping * transformed[slot] - potential[slot]) : 0;
    });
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
      ComputeGradient(value, m_Trial);
      m_Lbfgs.Update(m_Direction, length, m_Current, m_Trial);
      std::swap(m_Current, m_Trial);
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
