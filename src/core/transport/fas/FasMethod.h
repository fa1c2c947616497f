// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FasMethod_h
#define MongeAmpere_FasMethod_h

#include "transport/Preparation.h"
#include "transport/Solution.h"

namespace mongeampere
{
/** Solves the Monge-Ampere equation by full multigrid. The pair ends up in `densities`, which the solution reads. */
template <typename T>
Attempt
SolveByMultigrid(const TransportTask &                        task,
                 PreparedPair<T>                              pair,
                 const std::shared_ptr<PreparedPair<float>> & densities);
} // namespace mongeampere

#endif
