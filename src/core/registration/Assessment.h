// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Assessment_h
#define MongeAmpere_Assessment_h


#include "registration/metric/PairComparison.h"

namespace mongeampere
{
/** That of the grid on which an Assessment compares. */
double
AssessedSpacing(const WeightedPair & finest, bool conserveMass);

/** Compares two images under any map, on a grid that is fine enough that only true detail agrees, and coarse enough
 * that noise averages out. Fields may lie on any grid over the fixed image's box, or be empty. */
class Assessment
{
public:
  /** To `conserveMass`, the moving image is weighted by the Jacobian, unless a comparison declines. */
  Assessment(const Workers & workers, const WeightedPair & finest, bool conserveMass);

  Agreement
  Compare(const AffineMap & linear, const DisplacementField & field = {}, bool weighted = true);

  /** The share of each image's structure that the other covers in a comparison: the smaller, and the larger. */
  [[nodiscard]] std::pair<double, double>
  Covered(const Agreement & agreement, const AffineMap & linear) const;

  /** Of the last comparison, on a grid over the fixed image's box. */
  [[nodiscard]] Grid<float>
  SimilarityMap() const;

private:
  const Workers & m_Workers;
  bool            m_ConserveMass;
  WeightedPair    m_Pair;
  PairComparison  m_Comparison;
};

/** Writes such a map on the fixed image's own grid. */
void
WriteSimilarityOn(const Workers & workers, const Grid<float> & similarity, const Geometry & grid, OutputBuffer output);
} // namespace mongeampere

#endif
