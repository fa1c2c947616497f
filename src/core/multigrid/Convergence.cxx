// SPDX-License-Identifier: Apache-2.0
#include "multigrid/Convergence.h"

#include <cmath>

namespace mongeampere
{
Outcome
StopTest::operator()(unsigned int cycles, const Residual & residual)
{
  constexpr double Headway = 0.97;
  constexpr double BlowUp = 1e8;
  const bool       solved = residual.norm <= m_Rule.tolerance;
  if (solved && (residual.nonConvexNodes == 0 || !m_Rule.requireConvexity))
  {
    return Outcome::Converged;
  }
  if (!std::isfinite(residual.norm) || residual.norm > BlowUp * std::max(m_Best, m_Rule.tolerance))
  {
    return Outcome::Diverged;
  }
  if (residual.norm < Headway * m_Best)
  {
    m_Best = residual.norm;
    m_BestCycle = cycles;
  }
  if (m_Rule.impatient)
  {
    m_Record.push_back(m_Record.empty() ? residual.norm : std::min(m_Record.back(), residual.norm));
  }
  const bool stalled =
    cycles - m_BestCycle >= m_Rule.patience || residual.irreducible > m_Rule.tolerance || IsHopeless();
  if (!stalled && cycles < m_Rule.maximumCycles)
  {
    return Outcome::NotRun;
  }
  if (solved)
  {
    return Outcome::NotConvex;
  }
  return stalled ? Outcome::Stalled : Outcome::CycleLimit;
}

bool
StopTest::IsHopeless() const
{
  constexpr std::size_t Cycles = 12;
  if (m_Record.size() <= Cycles)
  {
    return false;
  }
  const double rate = std::log(m_Record.back() / m_Record[m_Record.size() - 1 - Cycles]) / Cycles;
  const double left = static_cast<double>(m_Rule.maximumCycles) - static_cast<double>(m_Record.size());
  return m_Record.back() * std::exp(rate * left) > m_Rule.tolerance;
}

Progress
ProgressOf(int level, const Convergence & state, double tolerance)
{
  if (level > 0)
  {
    return { 0.2 / level };
  }
  const double done = std::log(state.residual.norm) / std::log(tolerance);
  return { 0.2 + 0.7 * (done > 0 ? std::min(done, 1.0) : 0.0), true, state.cycles, state.residual.norm };
}


void
Describe(const Convergence & convergence,
         const StopRule &    rule,
         const std::string & remedy,
         const Speller &     spell,
         Diagnostics &       diagnostics)
{
  diagnostics.outcome = convergence.outcome;
  diagnostics.cycles = convergence.cycles;
  diagnostics.residual = convergence.residual.norm;
  const std::string failed = Text("The solver did not converge: after ", convergence.cycles, " cycles ");
  const std::string figures = Text(convergence.residual.norm, ", above the tolerance of ", rule.tolerance, ". ");
  switch (convergence.outcome)
  {
    case Outcome::CycleLimit:
      diagnostics.message =
        failed + "the residual is " + figures + "Raise " + spell(Option::MaximumCycles) + ". " + remedy;
      break;
    case Outcome::Stalled:
      diagnostics.message = failed + "the residual has stalled at " + figures + remedy;
      break;
    case Outcome::Diverged:
      diagnostics.message = failed + "the iteration blew up. " + remedy;
      break;
    case Outcome::NotConvex:
      diagnostics.message =
        Text(failed, "the potential is not convex at ", convergence.residual.nonConvexNodes, " voxels. ", remedy);
      break;
    default:
      break;
  }
}
} // namespace mongeampere
