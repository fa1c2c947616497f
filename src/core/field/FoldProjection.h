// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FoldProjection_h
#define MongeAmpere_FoldProjection_h

#include "field/DisplacementField.h"

namespace mongeampere
{
/** Bounds on the real eigenvalues of the derivative of x + d(x). A map does not fold where all are above 0. */
struct Stretches
{
  double withWeight{};
  double withoutWeight{};
  /** Whether voxels with weight must also stay in their order, which leaves them less room. */
  bool keepsOrder{ true };
  /** How far beyond its bound a voxel is taken. More is faster, if there is room for it. */
  double margin{ 0.075 };
};

/** Whether every voxel of a region stretches by more than `least`. */
bool
StretchesEverywhere(const Workers & workers, const DisplacementField & field, const Region & region, double least);

/** Moves the vectors of a region a little, and those of heavy voxels the least, until every voxel stretches by more
 * than its bound. Returns false if that takes more than local changes. `weight` is about 1 at a typical voxel.
 * This keeps a tear sharp, which FoldSmoothing.h would blur. */
bool
ProjectOutFolds(const Workers &     workers,
                DisplacementField & field,
                const Region &      region,
                const Grid<float> & weight,
                const Stretches &   least);
} // namespace mongeampere

#endif
