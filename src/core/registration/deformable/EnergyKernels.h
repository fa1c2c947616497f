// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_EnergyKernels_h
#define MongeAmpere_EnergyKernels_h

#include "base/Planes.h"
#include "registration/metric/Forces.h"

/** \file The vectorised passes of an energy and its gradient. All but the first compute one plane z. */

namespace mongeampere
{
/** Rows of floats, a multiple of MaximumLanes apart if they are an operand's on the right or a product's. */
template <typename T>
struct MatrixView
{
  T *   values;
  Index stride;
};

/** An image's values at the voxels of a domain, and their derivatives by a motion of each voxel. */
struct SampledImage
{
  Grid<float>       values;
  DisplacementField gradient;
};

/** Where a domain's voxels sample a spline: at toImage(x + share * field(x)), all in indices. */
struct SplineSampling
{
  /** The coefficients of the cubic B-spline, with one ghost before and two after along each axis. */
  const Grid<float> & coefficients;
  AffineMap           toImage;
  double              share{ 1 };
  /** A factor on the values. */
  double gain{ 1 };
};

struct EnergyKernels
{
  /** product = left * right, where left has `rows` rows of `inner` values. `width` is a multiple of MaximumLanes. */
  void (*multiply)(MatrixView<const float> left,
                   MatrixView<const float> right,
                   MatrixView<float>       product,
                   Index                   rows,
                   Index                   inner,
                   Index                   width);

  void (*sampleSpline)(const SplineSampling &    sampling,
                       const DisplacementField & field,
                       SampledImage &            sampled,
                       Index                     z);

  /** The chain rule through value = J * sampled: adds share * derivative * J * the gradient to `sum`, and
   * derivative * sampled to `byJacobian`. An empty Jacobian stands for 1, and then the last is left alone. */
  void (*addIntensityTerm)(const float *        derivative,
                           const SampledImage & sampled,
                           const Grid<float> &  jacobian,
                           double               share,
                           DisplacementField &  sum,
                           Grid<float> &        byJacobian,
                           Index                z);

  /** Writes the derivative of the sum of byJacobian * det(I + share * grad field) by one component's gradient, times
   * each difference's weight. */
  void (*writeStress)(const DisplacementField & field,
                      double                    share,
                      const Grid<float> &       byJacobian,
                      int                       component,
                      DisplacementField &       stress,
                      Index                     z);

  /** Adds the adjoint of the differences, applied to such a stress. */
  void (*addAdjointDifferences)(const DisplacementField & stress, Grid<float> & sum, Index z);
};

/** For the best instruction set. */
EnergyKernels
GetEnergyKernels();
} // namespace mongeampere

#endif
