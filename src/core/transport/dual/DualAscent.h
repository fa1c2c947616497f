// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualAscent_h
#define MongeAmpere_DualAscent_h

#include "transport/dual/DiffusionPreconditioner.h"
#include "transport/dual/DualProblem.h"
#include "base/PreconditionedLbfgs.h"

namespace mongeampere
{
/** Maximises a level's dual over the target's potential; the source's is its transform. */
class DualAscent
{
public:
  /** The objective and the marginal errors at a potential. */
  struct Evaluation
  {
    /** The dual's value, in units of epsilon. */
    double value{ 0 };
    /** The mass that arrives in the wrong place, over the source's. */
    double residual{ 0 };
    /** The mass that arrives beyond what should, over the target's. */
    double excess{ 0 };
  };

  /** Starts from the c-transform of a potential of the source. */
  DualAscent(const Workers & workers, const DualProblem & problem, Grid<double> sourcePotential);

  /** One step of L-BFGS, with Armijo's line search. It never descends. */
  void
  Step();

  /** It starts with one curvature pair, which spares memory and serves an easy problem as well as more. */
  void
  RememberMore()
  {
    m_Lbfgs.Lengthen(3);
  }

  [[nodiscard]] const Evaluation &
  GetEvaluation() const
  {
    return m_Evaluation;
  }

  /** Gives up the two potentials, the source's first, and with them the use of this object. */
  std::pair<Grid<double>, Grid<double>>
  Release()
  {
    return { std::move(m_SourcePotential), std::move(m_TargetPotential) };
  }

private:
  /** Sets the source's potential, and returns the dual's value. */
  double
  ComputeValue();

  /** Sets the evaluation and returns the gradient, after ComputeValue. */
  PreconditionedGradient
  ComputeGradient(double value);

  void
  Advance(const Grid<float> & direction, double length);

  /** Sinkhorn's step, from the source's potential: slow, but sure to ascend. */
  void
  SinkhornStep();

  const Workers &         m_Workers;
  const DualProblem &     m_Problem;
  DiffusionPreconditioner m_Preconditioner;
  PreconditionedLbfgs     m_Lbfgs;
  Grid<double>            m_SourcePotential;
  Grid<double>            m_TargetPotential;
  Evaluation              m_Evaluation;
  PreconditionedGradient  m_Current;
};
} // namespace mongeampere

#endif
