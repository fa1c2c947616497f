// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereReport.h"

#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereNames.h"

namespace mongeampere
{
namespace
{
Report
OpeningKeys(Outcome outcome, const Diagnostics & solver)
{
  return { { "converged", outcome == Outcome::Converged },
           { "outcome", NameOf(outcome) },
           { "cycles", solver.cycles },
           { "residual", solver.residual } };
}

Report
MapKeys(const Diagnostics & transport, double minimumJacobian)
{
  return { { "mass_defect", transport.massDefect },
           { "min_jacobian", minimumJacobian },
           { "wasserstein_distance", transport.wassersteinDistance },
           { "method", NameOf(transport.method) } };
}

Report
ClosingKeys(double seconds, const std::string & message, const std::vector<Warning> & warnings)
{
  std::vector<std::string> kinds;
  kinds.reserve(warnings.size());
  for (const Warning & warning : warnings)
  {
    kinds.emplace_back(ToString(warning.kind));
  }
  return {
    { "seconds", seconds }, { "message", message }, { "warnings", TextsOf(warnings) }, { "warning_kinds", kinds }
  };
}

Report
InOrder(std::initializer_list<Report> parts)
{
  Report report;
  for (const Report & part : parts)
  {
    report.insert(report.end(), part.begin(), part.end());
  }
  return report;
}
} // namespace

Report
TransportReport(const Diagnostics & diagnostics)
{
  return InOrder({ OpeningKeys(diagnostics.outcome, diagnostics),
                   MapKeys(diagnostics, diagnostics.minimumJacobian),
                   ClosingKeys(diagnostics.seconds, diagnostics.message, WarningsOf(diagnostics)) });
}

Report
DirichletReport(const Diagnostics & diagnostics)
{
  return InOrder({ OpeningKeys(diagnostics.outcome, diagnostics),
                   ClosingKeys(diagnostics.seconds, diagnostics.message, WarningsOf(diagnostics)) });
}

Report
PrescriptionReport(const Diagnostics & diagnostics)
{
  return InOrder({ OpeningKeys(diagnostics.outcome, diagnostics),
                   Report{ { "min_jacobian", diagnostics.minimumJacobian } },
                   ClosingKeys(diagnostics.seconds, diagnostics.message, WarningsOf(diagnostics)) });
}

Report
RegistrationReport(const RegistrationDiagnostics & diagnostics)
{
  const Report own{ { "start", diagnostics.start },
                    { "similarity_before", diagnostics.similarityBefore },
                    { "similarity_after", diagnostics.similarityAfter },
                    { "contrast", NameOf(diagnostics.contrast) },
                    { "transport_used", diagnostics.transportUsed },
                    { "linear", NameOf(diagnostics.linear) },
                    { "max_jacobian", diagnostics.maximumJacobian },
                    { "incompressible_error", diagnostics.incompressibleError },
                    { "similarity_linear", diagnostics.similarityLinear },
                    { "missing_tissue", NameOf(diagnostics.missingTissue) } };
  return InOrder({ OpeningKeys(diagnostics.outcome, diagnostics.transport),
                   MapKeys(diagnostics.transport, diagnostics.minimumJacobian),
                   own,
                   ClosingKeys(diagnostics.seconds, diagnostics.message, diagnostics.warnings) });
}
} // namespace mongeampere
