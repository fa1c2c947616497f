// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Metric_h
#define MongeAmpere_Metric_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** Two images on one grid, and how much each voxel counts. */
struct ComparedImages
{
  const Grid<float> & fixed;
  const Grid<float> & moving;
  const Grid<float> & weights;

  [[nodiscard]] ComparedImages
  Swapped() const
  {
    return { moving, fixed, weights };
  }
};

struct MetricValue
{
  /** A sum over the voxels, which registration raises. */
  double value{ 0 };
  /** From near 0 for unrelated images to 1. */
  double similarity{ 0 };
};

/** A measure of how alike two images are. It treats both alike, so swapping them gives the other derivative. */
class Metric
{
public:
  Metric() = default;
  Metric(const Metric &) = delete;
  Metric &
  operator=(const Metric &) = delete;
  virtual ~Metric() = default;

  virtual MetricValue
  Evaluate(const ComparedImages & images) = 0;

  /** For the images that were last evaluated, writes the plane z of the value's derivative by each moving intensity,
   * and of its Gauss-Newton curvature. One plane stays in the cache until its user has read it. */
  virtual void
  Differentiate(const ComparedImages & images, Index z, float * derivative, float * curvature) const = 0;
};
} // namespace mongeampere

#endif
