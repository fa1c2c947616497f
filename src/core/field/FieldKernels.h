// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FieldKernels_h
#define MongeAmpere_FieldKernels_h

#include "base/Planes.h"
#include "field/DisplacementField.h"
#include "image/SymmetricFilter.h"

/** \file The vectorised passes over a displacement field. Each computes one plane z, or one row (y, z). */

namespace mongeampere
{
struct FieldKernels
{
  /** result = field + shares * (filtered field - field), in a slab. Null shares are 1. */
  void (*smooth)(const DisplacementField & field,
                 const SymmetricFilter &   filter,
                 const Grid<float> *       shares,
                 DisplacementField &       result,
                 Index                     z);

  /** Writes 1 where any of the eight cells that meet at a voxel has a Jacobian below `least` there, and 0 elsewhere.
   * Returns the number of ones. */
  Index (*flagFolds)(const DisplacementField & field, double least, Grid<float> & flags, Index z);

  /** det(I + scale * grad field), by central differences that are one-sided at the faces. */
  void (*jacobian)(const DisplacementField & field, double scale, Grid<float> & jacobian, Index z);

  /** Along a region's row, in double and at any spacing: the determinants of the field's Derivative. */
  void (*jacobiansOfRow)(const DisplacementField & field, const Region & region, Index y, Index z, double * results);

  /** The same for the least of the principal invariants of that Derivative, lowered by `least`. */
  void (*leastInvariantsOfRow)(const DisplacementField & field,
                               const Region &            region,
                               double                    least,
                               Index                     y,
                               Index                     z,
                               double *                  results);

  /** Relaxes Laplace's equation in place, at the voxels of a row that have no weight. */
  void (*smoothEmptyRow)(DisplacementField & field, const Grid<float> & weight, Index y, Index z);

  /** first(x) += second(x + first(x)) */
  void (*composeAfter)(const DisplacementField & second, DisplacementField & first, Index z);
};

/** For the best instruction set. */
FieldKernels
GetFieldKernels();
} // namespace mongeampere

#endif
