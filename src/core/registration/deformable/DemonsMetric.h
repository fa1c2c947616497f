// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DemonsMetric_h
#define MongeAmpere_DemonsMetric_h

#include "registration/deformable/DeformableProblem.h"
#include "registration/metric/LocalCorrelation.h"
#include "registration/metric/PairSampler.h"
#include "registration/metric/SquaredDifference.h"

namespace mongeampere
{
/** Whether the images' own difference is among the terms on a grid. Inside a uniform chamber no window has structure,
 * and only the difference shows that its wall must move. Finer grids place edges, which it would only make rougher. */
inline bool
UsesDifference(Contrast contrast, const Geometry & grid)
{
  constexpr double MostVoxelsPerSide = 128;
  return contrast == Contrast::Identical &&
         (CountLongAxes(grid) < 3 || MeanSide(grid) / MeanSpacing(grid) <= MostVoxelsPerSide);
}

/** The sum of all terms that pull on one level: the images' local correlation, their difference where the contrast is
 * identical, and the guidance. */
class DemonsMetric
{
public:
  /** `radius` is that of the correlation's windows. The terms use `scratch` in turn. */
  DemonsMetric(const Workers &           workers,
               const DeformableProblem & problem,
               const ProblemLevel &      images,
               int                       level,
               Index                     radius,
               WindowFits &              scratch);

  /** Keeps `momentum` of the forces and adds the new ones. Returns the similarity of the two images. */
  double
  UpdateForces(const FieldPair & fields, double momentum, Forces & forces);

private:
  /** Evaluates a metric, and adds its forces on both images if both move. */
  MetricValue
  AddTerm(Metric & metric, const ComparedImages & images, ForceShares shares, Forces & forces) const;

  const Workers &           m_Workers;
  const DeformableProblem & m_Problem;
  const VirtualDomain &     m_Domain;
  int                       m_Level;
  PairSampler               m_Sampler;
  LocalCorrelation          m_OneSign;
  LocalCorrelation          m_EitherSign;
  SquaredDifference         m_Difference;
  SquaredDifference         m_LargeDifference;

  /** The guiding images at this level, unless it is the finest. */
  std::vector<WeightedPair> m_Guiding;
};
} // namespace mongeampere

#endif
