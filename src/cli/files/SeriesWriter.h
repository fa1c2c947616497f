// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SeriesWriter_h
#define MongeAmpere_SeriesWriter_h

#include "files/NiftiWriter.h"
#include "files/Outputs.h"

namespace mongeampere::cli
{
/** Writes the volumes that `produce` hands to its sink, each like `volume`, as one image with those axes. NIfTI, and
 * frames in .mha or .nrrd, are written as they come. The exceptions of `produce` itself pass as they are. */
void
WriteSeries(const Outputs &                                 outputs,
            const std::string &                             path,
            const StoredImage &                             volume,
            const SeriesAxes &                              axes,
            unsigned int                                    threads,
            const std::function<void(const VolumeSink &)> & produce);
} // namespace mongeampere::cli

#endif
