// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PairSampler_h
#define MongeAmpere_PairSampler_h

#include "registration/metric/Metric.h"

namespace mongeampere
{
/** Brings the moving image of a pair onto the fixed image's grid. The pair must outlive it. */
class PairSampler
{
public:
  PairSampler(const Workers & workers, const WeightedImage & fixed, const WeightedImage & moving);

  /** The fixed image at x, and the moving one at linear(x + field(x)). Valid until the next call. */
  ComparedImages
  Sample(const AffineMap & linear, const DisplacementField & field = {});

  /** The last sample. */
  [[nodiscard]] ComparedImages
  Images() const
  {
    return { m_Fixed.values, m_Warped, m_Weights };
  }

private:
  const Workers &       m_Workers;
  const WeightedImage & m_Fixed;
  const WeightedImage & m_Moving;
  Grid<float>           m_Warped;
  Grid<float>           m_Weights;
};
} // namespace mongeampere

#endif
