// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Blanks_h
#define MongeAmpere_Blanks_h

#include "image/Pyramid.h"

/** \file Blanked regions. One that faces tissue in the other image is unknown, and one that faces a blank is an
 * outline. */

namespace mongeampere
{
/** Of the bright tissue's intensity: what lies within this of the background is no tissue. */
inline constexpr float Background = 0.12F;

/** 1 where an image has the value that the exactly flat parts of its faces most often have, as after stripping,
 * cropping or padding, and 0 elsewhere. Empty if no region is exactly flat. */
Grid<float>
FindBlank(const Workers & workers, const WeightedImage & image);

/** 1 away from the outlines that both images show, on a coarse grid over an image's box. Empty unless the image's own
 * blank faces enough tissue there to matter. The blanks may be empty, and may lie on coarser grids that fill the boxes.
 */
Grid<float>
BlankFacingTissue(const Workers &       workers,
                  const WeightedImage & image,
                  const Grid<float> &   blank,
                  const WeightedImage & other,
                  const Grid<float> &   otherBlank,
                  const AffineMap &     toOther);

/** Takes the weight from the voxels of a blank, and from its rim, where `where` is above a half. Either may lie on a
 * coarser grid, and an empty `where` is everywhere. */
void
LeaveOutBlank(const Workers & workers, const Grid<float> & blank, const Grid<float> & where, WeightedImage & image);

/** Resampling leaves air where a face cuts the body. Beyond the other image's box nothing shows that to be an outline,
 * and coarse grids would blur it into the tissue. So there it takes the value at the nearest point that both cover. */
void
ContinueBeyondOther(const Workers & workers, const Geometry & other, const AffineMap & toOther, WeightedImage & image);
} // namespace mongeampere

#endif
