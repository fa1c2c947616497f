// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MutualInformation_h
#define MongeAmpere_MutualInformation_h

#include "registration/metric/Metric.h"

namespace mongeampere
{
/** How much one image's intensity tells of the other's, over the whole overlap, in nats. */
double
MutualInformationOf(const ComparedImages & images);
} // namespace mongeampere

#endif
