// SPDX-License-Identifier: Apache-2.0
#include "transport/fas/TransportProblem.h"
#include "base/Sums.h"

#include <cmath>

namespace mongeampere
{
namespace
{
/** An axis of one cell has no neighbours, so its spacing is free. A small one would only damp the smoother. */
Vector
WithFlatAxesWidened(const Extent & size, Vector spacing)
{
  double widest = 0;
  for (int axis = 0; axis < 3; ++axis)
  {
    widest = std::max(widest, size[axis] > 1 ? spacing[axis] : 0);
  }
  for (int axis = 0; axis < 3; ++axis)
  {
    spacing[axis] = size[axis] > 1 || widest == 0 ? spacing[axis] : widest;
  }
  return spacing;
}

template <typename T>
Transfer<T>
Restriction(const Grid<T> & fine, const Grid<T> & coarse)
{
  return MakeTransfer<T>(fine.GetLayout(), coarse.GetLayout(), cells::Restriction);
}

/** A linear one would leave kinks in the second differences, for the sweeps to remove. */
Transfer<double>
CubicProlongation(const Grid<double> & coarse, const Grid<double> & fine)
{
  return MakeTransfer<double>(coarse.GetLayout(), fine.GetLayout(), [](Index inputs, Index outputs) {
    return cells::Interpolation(inputs, outputs, 4);
  });
}
} // namespace

template <typename T>
TransportProblem<T>::TransportProblem(const Workers &           workers,
                                      Grid<T>                   source,
                                      Grid<T>                   target,
                                      const Vector &            spacing,
                                      const TransportEquation & equation,
                                      double                    tolerance)
  : Base(workers, SelectTransportKernels<T>(source.Size()[1] == 1 ? 2 : 3))
{
  constexpr Index CoarsestCells = 4;
  m_Equation = equation;
  // The tolerance bounds the mean residual. Where the worst of a block is this small, its mean is well below that.
  m_Equation.settled = 3 * tolerance;
  Extent              size = source.Size();
  Vector              step = spacing;
  TransportLevel<T> & finest = this->AddLevel(size, WithFlatAxesWidened(size, step), std::move(source));
  finest.g = std::move(target);
  while (*std::max_element(size.begin(), size.end()) > CoarsestCells)
  {
    CoarsenCells(size, step, 1);
    TransportLevel<T> &       coarse = this->AddLevel(size, WithFlatAxesWidened(size, step));
    const TransportLevel<T> & fine = m_Levels[m_Levels.size() - 2];
    coarse.g = Grid<T>(Layout::Natural(size));
    m_Transfers.push_back(
      { Restriction(fine.u, coarse.u), Restriction(fine.f, coarse.f), CubicProlongation(coarse.u, fine.u) });
    m_Transfers.back().restrictResidual.Assign(workers, fine.f, coarse.f);
    Restriction(fine.g, coarse.g).Assign(workers, fine.g, coarse.g);
  }
  for (TransportLevel<T> & level : m_Levels)
  {
    level.restless = Grid<std::uint8_t>(
      Layout::Natural({ (level.u.Size()[0] - 1) / (2 * BlockLanes) + 1, level.u.Size()[1], level.u.Size()[2] }));
  }
  m_MeanSource = MeanOf(workers, m_Levels.back().f);
  m_MeanTarget = MeanOf(workers, m_Levels.back().g);
}

template <typename T>
void
TransportProblem<T>::Smooth(int level, unsigned int sweeps)
{
  // The map moves little in a sweep. But a short run follows a large change, as on the coarser levels of a cycle.
  constexpr unsigned int SweepsPerSample = 3;
  for (unsigned int sweep = 0; sweep < sweeps; ++sweep)
  {
    m_Equation.samples = sweep % SweepsPerSample == 0 || sweeps < SweepsPerSample;
    m_Equation.everywhere = sweep == 0;
    Base::Smooth(level, 1);
  }
}

template <typename T>
void
TransportProblem<T>::SolveCoarsest()
{
  constexpr int Sweeps = 10;
  const int     level = this->Coarsest();
  const auto    raise = [&](double amount) {
    Grid<double> & phi = this->Iterate(level);
    std::for_each_n(phi.Data(), phi.GetLayout().Slots(), [amount](double & value) { value += amount; });
  };
  for (int sweep = 0; sweep < Sweeps; ++sweep)
  {
    this->Smooth(level, 1);
    // No sweep can remove the residual's mean: that takes c, or with a reach the level of phi, which sets c.
    const RowSums sums = this->Sums(level);
    const double  growth = std::clamp(sums.residual / sums.supplied, -0.5, 0.5);
    if (m_Equation.penalty > 0)
    {
      raise(growth / (2 * m_Equation.penalty));
    }
    else
    {
      m_Equation.c *= 1 + growth;
      raise(-MeanOf(m_Workers, m_Levels[level].u));
    }
  }
}

template <typename T>
Residual
TransportProblem<T>::ComputeResidual(int level)
{
  const RowSums & sums = this->Sums(level);
  return { sums.error / (m_MeanSource * static_cast<double>(Product(m_Levels[level].u.Size()))), sums.nonConvexNodes };
}

template <typename T>
void
TransportProblem<T>::InterpolateStart(int level)
{
  m_Transfers[level].prolong.Assign(m_Workers, m_Levels[level + 1].u, this->Iterate(level));
}

template <typename T>
Residual
TransportProblem<T>::MendConvexity(int level, const Residual & residual)
{
  const Vector &            spacing = m_Levels[level].spacing;
  const std::vector<Extent> folds = FindFolds(m_Workers, m_Levels[level].u, spacing);
  m_LastFolds = static_cast<Index>(folds.size());
  if (folds.empty())
  {
    return residual;
  }
  m_Creased = m_Creased || residual.nonConvexNodes == 0;
  m_Unmended = Unfold(m_Workers, this->Iterate(level), spacing, folds);
  if (!m_Unmended)
  {
    return { residual.norm, m_LastFolds };
  }
  Residual mended = ComputeResidual(level);
  mended.irreducible = m_Creased ? mended.norm - residual.norm : 0;
  return mended;
}

template <typename T>
bool
TransportProblem<T>::PostponeMending(int level)
{
  const bool postponed = m_Creased && m_Unmended;
  if (postponed)
  {
    Restore(this->Iterate(level), *m_Unmended);
  }
  m_Unmended.reset();
  return postponed;
}

template <typename T>
double
TransportProblem<T>::MassDefect()
{
  return this->Sums(0).received / (m_MeanTarget * static_cast<double>(Product(m_Levels[0].u.Size()))) - 1;
}

template class TransportProblem<float>;
template class TransportProblem<double>;
} // namespace mongeampere
