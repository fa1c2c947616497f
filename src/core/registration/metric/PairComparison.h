// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PairComparison_h
#define MongeAmpere_PairComparison_h

#include "registration/metric/Forces.h"
#include "registration/metric/LocalCorrelation.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
/** The local correlation of two images of any contrast, under one map after another. They must outlive it. */
class PairComparison
{
public:
  /** `grid` is that of every domain that it compares on. */
  PairComparison(const Workers &       workers,
                 const WeightedImage & fixed,
                 const WeightedImage & moving,
                 const Geometry &      grid)
    : m_Workers(workers)
    , m_Sampler(workers, fixed, moving)
    , m_Fits(DisplacementField(grid.size))
    , m_Correlation(workers, AnyContrast(grid), m_Fits)
  {}

  /** To `conserveMass`, the moving image is weighted by the Jacobian of its field. */
  Agreement
  Compare(const VirtualDomain & domain, const FieldPair & fields = {}, bool conserveMass = false)
  {
    m_IsHalfway = domain.IsHalfway();
    m_Sampler.Sample(domain, fields);
    if (conserveMass && !fields.moving.IsEmpty())
    {
      WriteJacobianOf(m_Workers, fields.moving, m_Fits[0]);
      m_Sampler.ScaleMoving(m_Fits[0]);
    }
    return m_Correlation.Correlate(m_Sampler.Images());
  }

  /** As the last comparison saw them. */
  [[nodiscard]] ComparedImages
  Images() const
  {
    return m_Sampler.Images();
  }

  /** The forces that would raise the agreement of the last comparison. Halfway, each image takes half of a motion. */
  NetForce
  SumForces()
  {
    const ComparedImages images = m_Sampler.Images();
    NetForce             net = mongeampere::SumForces(m_Workers, m_Correlation, images);
    if (m_IsHalfway)
    {
      m_Correlation.Correlate(images.Swapped());
      net = net.Times(0.5);
      net += mongeampere::SumForces(m_Workers, m_Correlation, images.Swapped()).Times(-0.5);
    }
    return net;
  }

private:
  const Workers &  m_Workers;
  PairSampler      m_Sampler;
  WindowFits       m_Fits;
  LocalCorrelation m_Correlation;
  bool             m_IsHalfway{ false };
};

/** All of an image's structure, as Agreement sums it, counted in voxels of `grid`. */
inline double
StructureOf(const Workers & workers, const WeightedImage & image, const Geometry & grid)
{
  const double voxels = std::pow(MeanSpacing(image.geometry) / MeanSpacing(grid), CountLongAxes(image.geometry));
  return voxels * PairComparison(workers, image, image, image.geometry).Compare({ image.geometry }).fixed;
}
} // namespace mongeampere

#endif
