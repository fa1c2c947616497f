// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualKernels_h
#define MongeAmpere_DualKernels_h

#include "base/PreconditionedLbfgs.h"
#include "base/Sums.h"
#include "transport/dual/DualProblem.h"

/** \file The dual method's exponentials and logarithms, vectorised along one row (y, z) and taken in T. */

namespace mongeampere
{
/** Keeps an exponential finite at a wild trial step. */
inline constexpr double LargestLogRatio = 50;

template <typename T>
struct DualKernels
{
  /** Sets the gaps to a row of a transform less the potential, which are far larger than their difference. */
  void (*subtract)(const LatticeMeasure &      measure,
                   const SoftCTransform::Row & row,
                   const Grid<double> &        potential,
                   Grid<float> &               gaps);

  /** From the gaps, which are in the result's step, sets the mass that each point of the target lacks, and Sinkhorn's
   * step, over-relaxed. Sums the lack's size, and the lack. */
  Sums<2> (*lack)(const DualProblem &      problem,
                  const Grid<double> &     targetPotential,
                  PreconditionedGradient & result,
                  Index                    y,
                  Index                    z);

  /** Adds a self-transport's potential, as it is wherever the density is smooth. */
  void (*guessSelf)(const DualProblem &    problem,
                    const LatticeMeasure & measure,
                    Grid<double> &         potential,
                    Index                  y,
                    Index                  z);

  /** scaled = mass * exp(potential) */
  void (*scaleMass)(const LatticeMeasure & measure, const Grid<double> & potential, Grid<T> & scaled, Index y, Index z);

  /** Takes a self-transport's potential a share of the way to its transform, given the row's scaled mass under the
   * blur. Sums the residual, and the dual's value. */
  Sums<2> (*stepSelf)(const DualProblem &    problem,
                      const LatticeMeasure & measure,
                      const T *              blurred,
                      double                 share,
                      Grid<double> &         potential,
                      Index                  y,
                      Index                  z);

  /** sums[i] = the sum over the taps k of weights[k] * values[i + k * stride], for i in a span of whole vectors. */
  void (*convolve)(const T * weights, Span taps, const T * values, Index stride, Span span, T * sums);
};

/** For the best instruction set. */
template <typename T>
DualKernels<T>
GetDualKernels();
} // namespace mongeampere

#endif
