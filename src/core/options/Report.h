// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Report_h
#define MongeAmpere_Report_h

/** \file
 * The diagnostics as keys and values, for the command's JSON and Python's dictionary alike. */

#include "MongeAmpereCore.h"

#include <utility>
#include <variant>

namespace mongeampere
{
using ReportValue = std::variant<bool, unsigned int, double, std::string, std::vector<std::string>>;
using Report = std::vector<std::pair<std::string, ReportValue>>;

/** Also for a geodesic and a barycentre. */
Report
TransportReport(const Diagnostics & diagnostics);

Report
DirichletReport(const Diagnostics & diagnostics);

Report
RegistrationReport(const RegistrationDiagnostics & diagnostics);

Report
PrescriptionReport(const Diagnostics & diagnostics);
} // namespace mongeampere

#endif
