// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Report_h
#define MongeAmpere_Report_h

#include "MongeAmpereReport.h"
#include "commands/Verb.h"
#include "files/Outputs.h"

namespace mongeampere::cli
{
enum class Problem : std::uint8_t
{
  Transport,
  Dirichlet,
  Prescription
};

/** Writes the report, commits the outputs and tells the user how the solve went. */
ExitStatus
Conclude(const Diagnostics & diagnostics, Problem problem, const Outputs & outputs, const std::string & reportPath);
ExitStatus
Conclude(const RegistrationDiagnostics & diagnostics, const Outputs & outputs, const std::string & reportPath);
} // namespace mongeampere::cli

#endif
