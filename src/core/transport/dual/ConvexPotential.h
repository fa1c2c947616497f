// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ConvexPotential_h
#define MongeAmpere_ConvexPotential_h

#include "transport/dual/DualField.h"

namespace mongeampere
{
/** The phi on a field's grid for which |x|^2 / 2 + phi is convex, and whose gradient is the field where there is mass.
 */
class ConvexPotential
{
public:
  ConvexPotential(const Workers &           workers,
                  const Blur &              blur,
                  const DirectedPlan &      plan,
                  const DisplacementField & field);

  [[nodiscard]] double
  operator()(const Extent & voxel) const
  {
    return m_Values(voxel[0] + m_Margin[0], voxel[1] + m_Margin[1], voxel[2] + m_Margin[2]);
  }

  /** By central differences, also at the faces. */
  [[nodiscard]] Vector
  Gradient(const Extent & voxel) const;

private:
  Vector m_Spacing;
  /** The voxels beyond each face, which take up the blur. */
  Extent       m_Margin{};
  Grid<double> m_Values;
};
} // namespace mongeampere

#endif
