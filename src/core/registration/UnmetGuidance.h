// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_UnmetGuidance_h
#define MongeAmpere_UnmetGuidance_h

#include "registration/metric/Guidance.h"

namespace mongeampere
{
/** Which landmark or labels a result leaves apart, and the remedy. The field lies on any grid over the domain's, and
 * `thickness` is the widest spacing of the images. */
std::optional<std::string>
FindUnmetGuidance(const Workers &           workers,
                  const Guidance &          guidance,
                  const VirtualDomain &     domain,
                  const DisplacementField & field,
                  double                    thickness);
} // namespace mongeampere

#endif
