// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_EnergyMinimisation_h
#define MongeAmpere_EnergyMinimisation_h

#include "registration/deformable/DeformableProblem.h"

namespace mongeampere
{
/** Minimises a DataTerm's cost plus a weight times the membrane and bending energies of the field, by L-BFGS over its
 * cosine coefficients, from coarse to fine. The weight is in proportion to the misfit that remains, which is the noise:
 * so, unlike steps of a fixed size, it does not follow noise. The fields have no folds.
 */
FieldPair
DeformByEnergy(const Workers & workers, const DeformableProblem & problem, const DeformableMonitor & monitor);

/** Where densities are to move along one axis alone: another along which coarse copies match much better, if any. */
std::optional<int>
FindBetterAxis(const Workers & workers, Plan plan, const WeightedPair & finest, const VirtualDomain & domain);
} // namespace mongeampere

#endif
