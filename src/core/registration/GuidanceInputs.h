// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_GuidanceInputs_h
#define MongeAmpere_GuidanceInputs_h

#include "registration/metric/Guidance.h"

namespace mongeampere
{
/** None if none were given. Throws InputError if they do not pair up, or lie beyond their images. */
std::vector<Landmark>
PairLandmarks(const RegistrationImages & images, const Speller & spell);

/** The channels, labels and landmarks as terms of the metric, with their images at the spacing of the domain. Throws
 * InputError if they do not pair up. */
Guidance
ReadGuidance(const Workers &            workers,
             const RegistrationImages & images,
             const VirtualDomain &      domain,
             std::vector<Warning> &     warnings);
} // namespace mongeampere

#endif
