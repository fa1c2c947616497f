// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SearchKernels_h
#define MongeAmpere_SearchKernels_h

#include "base/Affine.h"
#include "base/Grid.h"

#include <vector>

/** \file The vectorised passes of the displacement search. A block's costs are one plane of a grid: a row for each
 * shift along y and z, with the shifts along x in its lanes. */

namespace mongeampere
{
struct BlockMatching
{
  std::vector<Grid<float>> fixed;
  Grid<float>              weights;
  /** Larger than the fixed grid by the reach on every side. */
  std::vector<Grid<float>> moving;
  /** In voxels: a block's size, and the longest shift. A row of costs has MaximumLanes slots. */
  Extent block;
  Extent reach;
};

struct SearchKernels
{
  /** Writes the weighted squared difference of the block that begins at `first`, under each shift. */
  void (*writeCosts)(const BlockMatching & matching, const Extent & first, float * costs);

  /** The shift at which cost + coupling |shift - near|^2 is least. */
  Vector (*cheapest)(const float * costs, const Extent & reach, const Vector & near, double coupling);
};

/** For the best instruction set. */
SearchKernels
GetSearchKernels();
} // namespace mongeampere

#endif
