// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportStart_h
#define MongeAmpere_TransportStart_h

#include "MongeAmpereImageRegistration.h"
#include "image/StoredImage.h"
#include "registration/linear/Starts.h"

namespace mongeampere
{
/** Optimal transport between coarse copies of the images, or of their masks if both have one. It needs no overlap, so
 * it reaches what a local measure cannot see. It holds no rotation. */
struct TransportStart
{
  Geometry     grid;
  TransportMap map;
  /** The map's field, and the shift that fits it best. Neither is there unless it converged. */
  StoredImage          field{};
  std::optional<Start> linear{};
};

TransportStart
StartFromTransport(const Workers &            workers,
                   const RegistrationImages & images,
                   const WeightedPair &       finest,
                   TransportOptions           settings,
                   bool                       conserveMass,
                   const Execution &          execution);

/** Enters the transport in the diagnostics. One that failed is only a start less, unless the caller tightened a limit.
 */
void
ReportTransport(const TransportMap &          transport,
                const TransportStartOptions & options,
                RegistrationDiagnostics &     diagnostics);
} // namespace mongeampere

#endif
