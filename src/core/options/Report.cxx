// SPDX-License-Identifier: Apache-2.0
#include "options/Report.h"

#include "options/Names.h"

namespace mongeampere
{
namespace
{
Report
OutcomeKeys(Outcome outcome)
{
  return { { "converged", outcome == Outcome::Converged }, { "outcome", NameOf(outcome) } };
}

Report
IterationKeys(const Diagnostics & solver)
{
  return { { "cycles", solver.cycles }, { "residual", solver.residual } };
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

Report
SolverReport(const Diagnostics & solver, const Report & own)
{
  return InOrder({ OutcomeKeys(solver.outcome),
                   IterationKeys(solver),
                   own,
                   ClosingKeys(solver.seconds, solver.message, WarningsOf(solver)) });
}
} // namespace

Report
TransportReport(const Diagnostics & diagnostics)
{
  return SolverReport(diagnostics,
                      { { "mass_defect", diagnostics.massDefect },
                        { "min_jacobian", diagnostics.minimumJacobian },
                        { "wasserstein_distance", diagnostics.wassersteinDistance },
                        { "method", NameOf(diagnostics.method) } });
}

Report
DirichletReport(const Diagnostics & diagnostics)
{
  return SolverReport(diagnostics, {});
}

Report
PrescriptionReport(const Diagnostics & diagnostics)
{
  return SolverReport(diagnostics, { { "min_jacobian", diagnostics.minimumJacobian } });
}

Report
RegistrationReport(const RegistrationDiagnostics & diagnostics)
{
  const Report own{ { "start", diagnostics.start },
                    { "linear", NameOf(diagnostics.linear) },
                    { "contrast", NameOf(diagnostics.contrast) },
                    { "rescan", diagnostics.rescan },
                    { "missing_tissue", NameOf(diagnostics.missingTissue) },
                    { "similarity_before", diagnostics.similarityBefore },
                    { "similarity_linear", diagnostics.similarityLinear },
                    { "similarity_after", diagnostics.similarityAfter },
                    { "min_jacobian", diagnostics.minimumJacobian },
                    { "max_jacobian", diagnostics.maximumJacobian },
                    { "incompressible_error", diagnostics.incompressibleError } };
  return InOrder({ OutcomeKeys(diagnostics.outcome),
                   own,
                   ClosingKeys(diagnostics.seconds, diagnostics.message, diagnostics.warnings) });
}
} // namespace mongeampere
