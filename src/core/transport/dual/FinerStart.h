// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FinerStart_h
#define MongeAmpere_FinerStart_h

#include "transport/dual/DualProblem.h"

namespace mongeampere
{
/** A potential of the fine problem's source, from the solved one of the coarse problem's target. */
Grid<double>
StartOfFiner(const Workers &      workers,
             const DualProblem &  coarse,
             const Grid<double> & potential,
             const DualProblem &  fine);
} // namespace mongeampere

#endif
