// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualProblem_h
#define MongeAmpere_DualProblem_h

#include "transport/dual/SoftCTransform.h"

namespace mongeampere
{
/** Entropic transport between two measures, blurred at the scale of their lattices. */
struct DualProblem
{
  LatticeMeasure source;
  LatticeMeasure target;
  Blur           blur;
  /** Of the marginals, in unbalanced transport: epsilon / reach^2, which is 0 if mass is conserved. */
  double relaxation{ 0 };

  /** With a reach, each potential is this share of the other's transform. */
  [[nodiscard]] double
  Damping() const
  {
    return 1 / (1 + relaxation);
  }

  /** If mass is conserved, the factor on the target's masses that takes up their round-off. */
  [[nodiscard]] double
  Balance() const
  {
    return relaxation > 0 ? 1 : source.total / target.total;
  }
};

/** The problem on each level, the finest first. A reach of infinity conserves mass. */
std::vector<DualProblem>
DualLevels(const Workers & workers, LatticeMeasure source, LatticeMeasure target, double reach, bool precise);

void
Scale(const Workers & workers, Grid<double> & potential, double factor);

/** The symmetric Sinkhorn potential of a measure's transport onto itself, which holds nothing but the blur's bias. */
struct SelfTransport
{
  Grid<double> potential;
  /** The dual's value, in units of epsilon, if mass is conserved. */
  double value{ 0 };
  double residual{ 0 };
};

SelfTransport
SolveSelfTransport(const Workers &        workers,
                   const DualProblem &    problem,
                   const LatticeMeasure & measure,
                   double                 tolerance);
} // namespace mongeampere

#endif
