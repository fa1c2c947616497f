// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualField_h
#define MongeAmpere_DualField_h

#include "field/DisplacementField.h"
#include "transport/dual/DualProblem.h"

namespace mongeampere
{
/** One direction of a solved problem. */
struct DirectedPlan
{
  const LatticeMeasure & from;
  const LatticeMeasure & to;
  /** The solved potential on `to`, and that of the transport of `from` onto itself. */
  const Grid<double> & potential;
  const Grid<double> & selfPotential;
};

struct DualField
{
  DisplacementField field;
  /** All the voxels that fold, and those of them that hold mass. */
  Index foldedVoxels{ 0 };
  Index foldedWithMass{ 0 };
  /** Among the voxels that hold at least `realMass`, or hold any and fold. */
  double leastJacobian{ 0 };
};

/** The field on a box of `size` voxels: where there is mass, the debiased barycentric projection of the plan;
 * elsewhere, a smooth extension. It does not fold within `region`, unless the result says so. */
DualField
MakeField(const Workers &      workers,
          const DualProblem &  problem,
          const DirectedPlan & plan,
          const Extent &       size,
          const Region &       region,
          double               realMass = 0);
} // namespace mongeampere

#endif
