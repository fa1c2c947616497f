// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Intensities_h
#define MongeAmpere_Intensities_h

#include "image/Pyramid.h"

namespace mongeampere
{
/** Windows an image and scales it to a common range, whatever its units. Voxels outside the mask, NaN and the padding
 * of a CT get no weight. A density stays in proportion to its values, less the window's lower end.
 * Throws InputError if that leaves nothing to register. */
WeightedImage
ReadIntensities(const Workers &                  workers,
                const ImageView &                image,
                const std::optional<ImageView> & mask,
                const std::optional<Window> &    window,
                bool                             asDensity,
                std::vector<Warning> &           warnings);
} // namespace mongeampere

#endif
