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
  , m_Preconditioner(PreconditionerFor(workers, problem))
  , m_Lbfgs(workers, 1)
  , m_SourcePotential(std::move(sourcePotential))
{
  SinkhornStep();
}

double
DualAscent::ComputeValue()
{
  return DualValue(m_Workers, m_Problem, m_TargetPotential, 1, &m_SourcePotential);
}

PreconditionedGradient
DualAscent::ComputeGradient(double value)
{
  const LatticeMeasure & target = m_Problem.target;
  PreconditionedGradient result{ {}, Grid<float>::Unset(target.mass.GetLayout()) };
  SoftCTransform{ m_Problem.blur, m_Problem.source, m_SourcePotential, target.lattice }.SumRows(
    m_Workers, [&, subtract = GetDualKernels<float>().subtract](const SoftCTransform::Row & row) {
      subtract(target, row, m_TargetPotential, result.step);
      return 0.0;
    });
  // Only now, since it can take the memory that the transform has freed.
  result.gradient = Grid<float>::Unset(target.mass.GetLayout());
  const auto    lack = m_Problem.blur.precise ? GetDualKernels<double>().lack : GetDualKernels<float>().lack;
  const Sums<2> sums = m_Workers.SumRows(
    target.lattice.size, [&](Index y, Index z) { return lack(m_Problem, m_TargetPotential, result, y, z); });
  m_Evaluation = { value, sums[0] / m_Problem.source.total, -sums[1] / target.total };
  // Sinkhorn's step mends the scale of the lattice, and diffusion moves mass far.
  m_Preconditioner.AddStep(result.gradient, result.step);
  return result;
}

void
DualAscent::Advance(const Grid<float> & direction, double length)
{
  const Lattice & lattice = m_Problem.target.lattice;
  m_Workers.ForRows(lattice.size, [&](Index y, Index z) {
    const auto [begin, end] = lattice.SpanOf(y, z);
    double * row = m_TargetPotential.Row(y, z) + begin;
    std::transform(row, row + (end - begin), direction.Row(y, z) + begin, row, [length](double value, float step) {
      return value + length * step;
    });
  });
}

void
DualAscent::SinkhornStep()
{
  m_Current = {};
  m_TargetPotential = {};
  m_TargetPotential =
    SoftCTransform{ m_Problem.blur, m_Problem.source, m_SourcePotential, m_Problem.target.lattice }.ToGrid(m_Workers);
  Scale(m_Workers, m_TargetPotential, m_Problem.Damping());
  m_Current = ComputeGradient(ComputeValue());
}

void
DualAscent::Step()
{
  constexpr int    MostTrials = 5;
  constexpr double Armijo = 1e-4;
  Grid<float>      direction = m_Lbfgs.Direction(m_Current);
  m_Lbfgs.MakeRoom();
  const double rate = InnerProduct(m_Workers, direction, m_Current.gradient);
  // A value cannot tell a gain below its round-off.
  const double noise =
    (m_Problem.blur.precise ? 1e-15 : 1e-8) * m_Problem.source.total + 1e-14 * std::abs(m_Evaluation.value);
  double length = 1;
  double advanced = 0;
  for (int trial = 0; trial < MostTrials && rate > 0; ++trial)
  {
    Advance(direction, length - advanced);
    advanced = length;
    const double value = ComputeValue();
    const double gain = value - m_Evaluation.value;
    if (gain >= Armijo * length * rate - noise)
    {
      PreconditionedGradient reached = ComputeGradient(value);
      m_Lbfgs.Update(std::move(direction), length, std::move(m_Current), reached);
      m_Current = std::move(reached);
      return;
    }
    // The top of the parabola through what is known, within reason.
    const double top = length * rate / (2 * (length * rate - gain));
    length *= top > 0.1 ? std::min(top, 0.5) : 0.1;
  }
  m_Lbfgs.Reset();
  Advance(direction, -advanced);
  ComputeValue();
  SinkhornStep();
}
} // namespace mongeampere
