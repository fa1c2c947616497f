// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PyramidLevel_h
#define MongeAmpere_PyramidLevel_h

#include "registration/linear/LinearFit.h"
#include "registration/linear/Starts.h"

namespace mongeampere
{
/** Whether the moving image is much the smaller, or a slice of a volume. */
bool
IsMovingSmaller(const WeightedPair & pair);

/** The two images at one spacing, at which starts are fitted and scored. It compares on the grid of the smaller, which
 * is quicker and keeps the overlap steady. */
class PyramidLevel
{
public:
  PyramidLevel(const Workers & workers, const WeightedPair & finest, double spacing);

  [[nodiscard]] Index
  Voxels() const
  {
    return Product(m_Pair.fixed.geometry.size);
  }

  /** Improves and scores each start, within a budget of comparisons for each. A budget of 1 only scores. Several
   * starts advance side by side, and are one iteration to the observer. */
  void
  Improve(std::vector<Start> &      starts,
          RegistrationModel         model,
          int                       comparisons,
          const IterationObserver & observer = {}) const;

  /** How much more a map scores than it does when shifted by a few voxels, which shows what chance gives here. */
  [[nodiscard]] double
  Prominence(const AffineMap & map) const;

private:
  const Workers & m_Workers;
  bool            m_Swapped;
  WeightedPair    m_Pair;
  Moments         m_Moments;
  /** The structure of the image that has less. */
  double m_MostShared;
};
} // namespace mongeampere

#endif
