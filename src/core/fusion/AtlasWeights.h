// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_AtlasWeights_h
#define MongeAmpere_AtlasWeights_h

#include "base/Workers.h"

namespace mongeampere
{
/** The steps from a voxel to those of an atlas that vote on it: itself, and its neighbours but across thick slices. */
std::vector<Extent>
SearchSteps(const Geometry & grid);

/** An atlas on the target's grid, times the smooth gain that brings it nearest to the target. */
Grid<float>
ShadedLike(const Workers & workers, const Grid<float> & atlas, const Grid<float> & target);

/** For each voxel of a row, the weight of the vote of the atlas's voxel that is `step` away: the inverse of the mean
 * squared difference between the patches around the two. The images lie on one grid, and have
 * values from 0 to about 1. */
std::vector<float>
AtlasWeights(const Grid<float> & target, const Grid<float> & atlas, Index y, Index z, const Extent & step);
} // namespace mongeampere

#endif
