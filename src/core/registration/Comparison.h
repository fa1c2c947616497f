// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Comparison_h
#define MongeAmpere_Comparison_h

/** \file
 * Comparing scans as registration does, whatever their units. */

#include "MongeAmpereImageRegistration.h"

namespace mongeampere
{
/** Where the bulk of a scan's intensities lies, so that neither a few outliers nor much background change it. */
struct IntensityRange
{
  double low;
  double high;
  /** Values below this were never measured, like the corners of a CT. */
  double padding;
};

/** Of the image once it is clamped to the window. Throws InputError if it holds nothing to register. */
IntensityRange
FindIntensityRange(const ImageView &             image,
                   const std::optional<Window> & window = {},
                   const Execution &             execution = {});

/** Writes what ImageRegistration::WriteSimilarityMap would, for two images that are already in one space. The output
 * lies on the fixed image's grid. NaN marks the voxels that do not count. */
void
WriteLocalSimilarity(const ImageView & fixed,
                     const ImageView & warped,
                     OutputBuffer      output,
                     const Execution & execution = {});
} // namespace mongeampere

#endif
