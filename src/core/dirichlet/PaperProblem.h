// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PaperProblem_h
#define MongeAmpere_PaperProblem_h

#include "MongeAmpereDirichlet.h"
#include "dirichlet/DirichletProblem.h"

namespace mongeampere
{
/** The parts in which the published algorithm differs from the default: the order of a sweep, the plain residual with
 * half weighting, an injected f, and a coarse right-hand side to which the residual is added. */
class PaperProblem : public DirichletProblem
{
public:
  PaperProblem(const Workers & workers, DirichletData data, DirichletMethod method);

  Residual
  ComputeResidual(int level) override;

protected:
  void
  Sweep(Level<double> & level) override;

  void
  ShiftCoarseEquation(int level) override;

private:
  void
  SweepRedBlack(Level<double> & level);

  bool m_RedBlack;
};

/** The paper's restriction of the residual: the mean, over the axes, of full weighting along one and injection along
 * the others. */
void
RestrictByHalfWeighting(const Workers & workers, const Grid<double> & fine, Grid<double> & coarse);
} // namespace mongeampere

#endif
