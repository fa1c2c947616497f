// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SelfTransport_h
#define MongeAmpere_SelfTransport_h

#include "transport/dual/DualProblem.h"

/** \file A measure's transport onto itself, which holds nothing but the blur's bias. No mass goes far, so plain
 * convolutions stand in for the soft c-transform. */

namespace mongeampere
{
struct SelfTransport
{
  /** The symmetric Sinkhorn potential. */
  Grid<double> potential;
  /** The dual's value, in units of epsilon. */
  double value{ 0 };
  double residual{ 0 };
};

SelfTransport
SolveSelfTransport(const Workers &        workers,
                   const DualProblem &    problem,
                   const LatticeMeasure & measure,
                   double                 tolerance);

/** The dual's value at a potential, which stays as it is. */
double
SelfValue(const Workers &        workers,
          const DualProblem &    problem,
          const LatticeMeasure & measure,
          Grid<double> &         potential);

/** Calls use(y, z, drifts) for each row with mass. In its span, the drifts say how far the mass of each point goes on
 * average, along each axis and in voxels. */
void
ForSelfDrifts(const Workers &                                                                 workers,
              const Blur &                                                                    blur,
              const LatticeMeasure &                                                          measure,
              const Grid<double> &                                                            potential,
              const std::function<void(Index, Index, const std::array<const float *, 3> &)> & use);
} // namespace mongeampere

#endif
