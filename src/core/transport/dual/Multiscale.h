// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Multiscale_h
#define MongeAmpere_Multiscale_h

#include "multigrid/Convergence.h"
#include "transport/dual/DualProblem.h"

namespace mongeampere
{
struct DualOptimum
{
  /** The finest level. */
  DualProblem problem;
  Convergence convergence;
  /** The mass that arrives beyond what should, over the target's. */
  double excess{ 0 };
  /** Free of the blur's bias. */
  double squaredDistance{ 0 };
  /** The solved potential of the target, and that of the source's self-transport, from which the field is made. */
  Grid<double> targetPotential, sourceSelfPotential;
  /** Of the solve, and so of any self-transport that is solved later. */
  double tolerance{ 0 };
};

/** Maximises the dual from coarse to fine, with epsilon-scaling. A reach of infinity conserves mass. */
DualOptimum
SolveMultiscale(const Workers &  workers,
                LatticeMeasure   source,
                LatticeMeasure   target,
                double           reach,
                const StopRule & rule);

/** The most memory that this takes, beyond the measures'. */
double
MultiscaleBytes(const LatticeMeasure & source, const LatticeMeasure & target);
} // namespace mongeampere

#endif
