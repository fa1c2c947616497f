// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_NiftiWriter_h
#define MongeAmpere_NiftiWriter_h

#include "MongeAmpereFiles.h"
#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** Whether the path ends in .nii or .nii.gz, and the format can hold the image's size. */
bool
SuitsNiftiWriter(const StoredImage & image, const std::string & path);

/** Writes what ITK would, or else a shear, and throws on any failure. ITK's own writer copies the whole image and
 * compresses it on one thread, which for a field takes longer than the solve. */
void
WriteNifti(const StoredImage & image, const std::string & path, unsigned int threads);

/** Takes the next scalar volume of a series. */
using VolumeSink = std::function<void(const StoredImage &)>;

/** Writes the volumes that `produce` hands to its sink, each like `volume`, and keeps none of them in memory. */
void
WriteNiftiSeries(const StoredImage &                             volume,
                 const SeriesAxes &                              series,
                 const std::function<void(const VolumeSink &)> & produce,
                 const std::string &                             path,
                 unsigned int                                    threads);
} // namespace mongeampere::cli

#endif
