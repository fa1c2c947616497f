// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualValue_h
#define MongeAmpere_DualValue_h

#include "transport/dual/DualProblem.h"

namespace mongeampere
{
/** Sets the source's potential to the best for the target's, and returns the dual's value in units of epsilon. */
double
DualValue(const Workers &      workers,
          const DualProblem &  problem,
          SoftCTransform &     transform,
          const Grid<double> & targetPotential,
          Grid<double> &       sourcePotential);
} // namespace mongeampere

#endif
