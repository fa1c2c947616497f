// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ScannerDifference_h
#define MongeAmpere_ScannerDifference_h

#include "base/Workers.h"
#include "registration/metric/Metric.h"

namespace mongeampere
{
/** What another curve of grey values, another shading and another blur explain of the fixed image less the moving one,
 * by least squares. Each of them shifts edges, and would be read as a change of volume. */
Grid<float>
ScannerDifference(const Workers & workers, const ComparedImages & images);

/** 0 around intensities that the other image shows nowhere near, and 1 elsewhere. No small motion explains those, as at
 * a tumour that took up contrast. */
Grid<float>
InliersOf(const Workers & workers, const ComparedImages & images);
} // namespace mongeampere

#endif
