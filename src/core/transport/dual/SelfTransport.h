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

/** Calls use(axis, drift) with how far, in voxels, the mass of each point goes along each axis on average. */
void
ForSelfDrifts(const Workers &                                       workers,
              const Blur &                                          blur,
              const LatticeMeasure &                                measure,
              const Grid<double> &                                  potential,
              const std::function<void(int, const Grid<float> &)> & use);
} // namespace mongeampere

#endif
