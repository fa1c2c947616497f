// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LinearFit_h
#define MongeAmpere_LinearFit_h

#include "MongeAmpereImageRegistration.h"
#include "registration/metric/PairComparison.h"
#include "registration/linear/Moments.h"

namespace mongeampere
{
/** The map that follows the affine velocity field for a unit of time. It never mirrors, and is rigid if the field is.
 */
AffineMap
Flow(const AffineMap & velocity);

/** Is told the similarity after each iteration. */
using IterationObserver = std::function<void(double)>;

/** Climbs the local correlation over rigid or affine maps, by BFGS with steps of about a voxel at most.
 *
 * It steers by the forces alone. The agreement itself also grows with the overlap, so climbing that would stretch a
 * slab over whatever lies beside it. */
class LinearFit
{
public:
  LinearFit(const Workers & workers, const WeightedPair & pair, const Geometry & grid, const Moments & moments);

  /** Improves the maps of a domain on its grid within a budget of comparisons, and returns the agreement there. Any
   * model but Rigid is affine. */
  Agreement
  Improve(VirtualDomain & domain, RegistrationModel model, int comparisons, const IterationObserver & observer = {});

  /** For a slice in a volume: improves its place across the slice and its tilt, which its own forces do not show, by
   * trying ever shorter steps. */
  void
  Tilt(VirtualDomain & domain);

private:
  /** The model's motions, in physical space. Each moves the fixed image's edges by about one unit of length. */
  [[nodiscard]] std::vector<AffineMap>
  Motions(RegistrationModel model) const;

  const Geometry & m_Geometry;
  Moments          m_Moments;
  PairComparison   m_Comparison;
};
} // namespace mongeampere

#endif
