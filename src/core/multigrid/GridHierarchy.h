// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_GridHierarchy_h
#define MongeAmpere_GridHierarchy_h

#include "base/Sums.h"
#include "multigrid/Level.h"
#include "multigrid/Multigrid.h"
#include "base/Sweep.h"
#include "image/Transfer.h"

namespace mongeampere
{
/** The levels, the multicolour smoother and FAS on the shift, which transport and the Dirichlet problem share. TLevel
 * is a Level, with whatever its equation adds. */
template <typename TLevel, typename TEquation>
class GridHierarchy : public Hierarchy
{
public:
  [[nodiscard]] int
  Coarsest() const override
  {
    return static_cast<int>(m_Levels.size()) - 1;
  }

  void
  Smooth(int level, unsigned int sweeps) override
  {
    for (unsigned int sweep = 0; sweep < sweeps; ++sweep)
    {
      Sweep(Change(level));
    }
  }

  void
  DefineCoarseProblem(int level) override
  {
    TLevel & coarse = Change(level + 1);
    m_Transfers[level].restrictIterate.Assign(m_Workers, m_Levels[level].u, coarse.u);
    ShiftCoarseEquation(level);
  }

  void
  Correct(int level, double share) override
  {
    // The coarse iterate turns into its own change. Restricting its start once more spares a copy of that.
    Grid<double> & change = Change(level + 1).u;
    Scale(m_Workers, change, -1);
    m_Transfers[level].restrictIterate.Add(m_Workers, m_Levels[level].u, change);
    Scale(m_Workers, change, -share);
    m_Transfers[level].prolong.Add(m_Workers, change, Change(level).u);
  }

  Grid<double> &
  Iterate(int level) override
  {
    return Change(level).u;
  }

protected:
  using T = typename TLevel::Real;

  /** Between a level and the next coarser. */
  struct Transfers
  {
    Transfer<double> restrictIterate;
    Transfer<T>      restrictResidual;
    Transfer<double> prolong;
  };

  GridHierarchy(const Workers & workers, const RowKernels<TLevel, TEquation> & kernels)
    : m_Workers(workers)
    , m_Kernels(kernels)
  {}

  /** What is not given starts as zeros. */
  TLevel &
  AddLevel(const Extent & size, const Vector & spacing, Grid<T> f = {}, Grid<double> u = {})
  {
    const Layout layout = Layout::Split(size);
    TLevel &     level = m_Levels.emplace_back();
    level.spacing = spacing;
    level.u = u.IsEmpty() ? Grid<double>(layout) : std::move(u);
    level.f = f.IsEmpty() ? Grid<T>(layout) : std::move(f);
    level.residual = Grid<T>(layout);
    if (m_Levels.size() > 1)
    {
      level.tau = Grid<T>(layout);
    }
    return level;
  }

  virtual void
  Sweep(TLevel & level)
  {
    MulticolourSweep(m_Workers, level.u.Size(), [&](Index y, Index z) { m_Kernels.relax(level, m_Equation, y, z); });
  }

  virtual void
  ShiftCoarseEquation(int level)
  {
    TLevel & coarse = m_Levels[level + 1];
    m_Transfers[level].restrictResidual.Assign(m_Workers, m_Levels[level].residual, coarse.tau);
    m_Workers.ForRows(coarse.u.Size(), [&](Index y, Index z) { m_Kernels.defineTau(coarse, m_Equation, y, z); });
  }

  /** Computes a level's residual, unless nothing has changed since it last did. */
  const RowSums &
  Sums(int level)
  {
    if (m_SummedLevel != level)
    {
      m_Sums = m_Workers.SumRows(m_Levels[level].u.Size(), [&](Index y, Index z) {
        return m_Kernels.computeResidual(m_Levels[level], m_Equation, y, z);
      });
      m_SummedLevel = level;
    }
    return m_Sums;
  }

  /** The way to a level that is about to change. */
  TLevel &
  Change(int level)
  {
    m_SummedLevel.reset();
    return m_Levels[level];
  }

  const Workers &               m_Workers;
  RowKernels<TLevel, TEquation> m_Kernels;
  TEquation                     m_Equation;
  std::vector<TLevel>           m_Levels;
  std::vector<Transfers>        m_Transfers;

private:
  std::optional<int> m_SummedLevel;
  RowSums            m_Sums;
};
} // namespace mongeampere

#endif
