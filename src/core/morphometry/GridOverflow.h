// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_GridOverflow_h
#define MongeAmpere_GridOverflow_h

#include "MongeAmpereTransport.h"
#include "base/Text.h"

/** \file Whether a result fits on the first image's grid, and what to do and say if it does not. */

namespace mongeampere
{
/** Throws InputError if only factoring position out would fit the result on the grid, and the caller has not said
 * whether to. escaped(centred) gives the share of the mass that leaves the grid either way. */
void
RequireChosenAlignment(const TransportOptions &            options,
                       const std::function<double(bool)> & escaped,
                       const std::string &                 first,
                       const Speller &                     spell);

/** Fails a result that left the grid by more than the mass defect allows, and warns of less. */
void
CheckOverflow(double                   escaped,
              const TransportOptions & options,
              const std::string &      first,
              const Speller &          spell,
              Diagnostics &            diagnostics);
} // namespace mongeampere

#endif
