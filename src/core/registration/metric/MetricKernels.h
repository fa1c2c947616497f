// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MetricKernels_h
#define MongeAmpere_MetricKernels_h

#include "base/Planes.h"
#include "registration/metric/Forces.h"
#include "registration/metric/LocalCorrelation.h"

/** \file The vectorised passes of the metrics. Each computes one plane z. */

namespace mongeampere
{
/** A cost, and what it would be for unrelated images. */
struct Misfit
{
  double cost{ 0 };
  double ofUnrelated{ 0 };

  Misfit &
  operator+=(const Misfit & other)
  {
    cost += other.cost;
    ofUnrelated += other.ofUnrelated;
    return *this;
  }

  [[nodiscard]] MetricValue
  AsValue() const
  {
    return { -cost, ofUnrelated > 0 ? std::max(0.0, 1 - cost / ofUnrelated) : 0 };
  }
};

struct MetricKernels
{
  /** Samples an image at toImage(x + field(x)), all in indices. The weights are its own there, times `otherWeights`,
   * which may be the same grid. The field and the other weights may be empty. */
  void (*warp)(const WeightedImage &     image,
               const AffineMap &         toImage,
               const DisplacementField & field,
               const Grid<float> &       otherWeights,
               Grid<float> &             values,
               Grid<float> &             weights,
               Index                     z);

  /** Regresses the fixed image on the moving one in each window. */
  Agreement (*correlate)(const ComparedImages &      images,
                         const CorrelationSettings & settings,
                         WindowFits &                fits,
                         Index                       z);

  void (*differentiateCorrelation)(const ComparedImages &  images,
                                   const SymmetricFilter & window,
                                   const WindowFits &      fits,
                                   Index                   z,
                                   float *                 derivative,
                                   float *                 curvature);

  void (*addForces)(const Grid<float> &     moving,
                    const DerivativePlane & plane,
                    const ForceShares &     shares,
                    Forces &                forces,
                    Index                   z);

  NetForce (*sumForces)(const Grid<float> & moving, const DerivativePlane & plane, Index z);

  /** As `correlate`, for CorrelationCoefficient. */
  Misfit (*correlationCoefficient)(const ComparedImages &      images,
                                   const CorrelationSettings & settings,
                                   WindowFits &                fits,
                                   Index                       z);

  Misfit (*squaredDifference)(const ComparedImages & images, double tolerance, Index z);

  void (*differentiateSquaredDifference)(const ComparedImages & images,
                                         double                 tolerance,
                                         Index                  z,
                                         float *                derivative,
                                         float *                curvature);
};

/** For the best instruction set. */
MetricKernels
GetMetricKernels();
} // namespace mongeampere

#endif
