// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualValue_h
#define MongeAmpere_DualValue_h

#include "transport/dual/DualProblem.h"

namespace mongeampere
{
/** The dual's value, in units of epsilon, at `scale` times a potential of the target. The source's is its transform,
 * which is kept in the spans of `sourcePotential` if there is one. */
double
DualValue(const Workers &      workers,
          const DualProblem &  problem,
          const Grid<double> & targetPotential,
          double               scale,
          Grid<double> *       sourcePotential);
} // namespace mongeampere

#endif
