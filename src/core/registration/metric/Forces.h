// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Forces_h
#define MongeAmpere_Forces_h

#include "registration/metric/Metric.h"

/** \file From a metric's derivative by the intensities to its derivative by the motion. */

namespace mongeampere
{
/** As Metric::Differentiate writes it. */
struct DerivativePlane
{
  const float * derivative;
  const float * curvature;
};

/** Valid until the thread's next call. */
DerivativePlane
DerivativeOf(const Metric & metric, const ComparedImages & images, Index z);

/** The derivative of a metric by a small motion of each voxel, in voxels, and the trace of its curvature. */
struct Forces
{
  explicit Forces(const Extent & size)
    : vectors(DisplacementField(size))
    , curvature(Layout::Natural(size))
  {}

  DisplacementField vectors;
  Grid<float>       curvature;
};

/** How a term enters a sum of forces. */
struct ForceShares
{
  /** The factors of the vectors and the curvature that are there. */
  double keptVectors{ 1 };
  double keptCurvature{ 1 };
  /** The factor of the term. A negative one turns its forces round. */
  double term{ 1 };
};

/** Adds the forces on the moving image of a metric that has just been evaluated. The curvature may take the place of
 * the images' weights. */
void
AddForces(const Workers &        workers,
          const Metric &         metric,
          const ComparedImages & images,
          const ForceShares &    shares,
          Forces &               forces);

/** The forces on all voxels, as they act on an affine map. */
struct NetForce
{
  /** Row a holds the sums of the force along a times each index, and times 1. */
  AffineMap moments{ {}, {} };
  double    curvature{ 0 };

  /** A negative factor turns the forces round. */
  [[nodiscard]] NetForce
  Times(double factor) const
  {
    const Matrix & matrix = moments.matrix;
    return { { { factor * matrix[0], factor * matrix[1], factor * matrix[2] }, factor * moments.offset },
             std::abs(factor) * curvature };
  }

  NetForce &
  operator+=(const NetForce & other)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      moments.matrix[axis] = moments.matrix[axis] + other.moments.matrix[axis];
    }
    moments.offset = moments.offset + other.moments.offset;
    curvature += other.curvature;
    return *this;
  }
};

/** The same forces, summed. */
NetForce
SumForces(const Workers & workers, const Metric & metric, const ComparedImages & images);
} // namespace mongeampere

#endif
