// SPDX-License-Identifier: Apache-2.0
#include "commands/Report.h"

#include "MongeAmpereImageRegistration.h"
#include "base/Text.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace mongeampere::cli
{
namespace
{
ExitStatus
Deliver(const Report & report, const std::string & summary, const Outputs & outputs, const std::string & reportPath)
{
  nlohmann::ordered_json json;
  for (const auto & entry : report)
  {
    std::visit([&](const auto & value) { json[entry.first] = value; }, entry.second);
  }
  outputs.WriteBytes(reportPath, json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
  outputs.Commit();

  for (const auto & warning : json.at("warnings"))
  {
    std::cerr << "monge-ampere: warning: " << warning.get<std::string>() << '\n';
  }
  if (!json.at("converged").get<bool>())
  {
    std::cerr << "monge-ampere: " << json.at("message").get<std::string>() << '\n';
    return NotConverged;
  }
  std::cerr << "Converged in " << summary << ".\n";
  return Success;
}
} // namespace

ExitStatus
Conclude(const Diagnostics & diagnostics, Problem problem, const Outputs & outputs, const std::string & reportPath)
{
  const std::string summary = Text(diagnostics.cycles,
                                   diagnostics.cycles == 1 ? " cycle and " : " cycles and ",
                                   diagnostics.seconds,
                                   " s: residual ",
                                   diagnostics.residual);
  if (problem == Problem::Dirichlet)
  {
    return Deliver(DirichletReport(diagnostics), summary, outputs, reportPath);
  }
  if (problem == Problem::Prescription)
  {
    const std::string least = Text(", least Jacobian ", diagnostics.minimumJacobian);
    return Deliver(PrescriptionReport(diagnostics), summary + least, outputs, reportPath);
  }
  const std::string ofMap = Text(", mass defect ",
                                 100 * diagnostics.massDefect,
                                 "%, least Jacobian ",
                                 diagnostics.minimumJacobian,
                                 ", Wasserstein distance ",
                                 diagnostics.wassersteinDistance,
                                 " mm");
  return Deliver(TransportReport(diagnostics), summary + ofMap, outputs, reportPath);
}

ExitStatus
Conclude(const RegistrationDiagnostics & diagnostics, const Outputs & outputs, const std::string & reportPath)
{
  const std::string summary = Text(diagnostics.seconds,
                                   " s from the start '",
                                   diagnostics.start,
                                   "': similarity ",
                                   diagnostics.similarityBefore,
                                   " before and ",
                                   diagnostics.similarityAfter,
                                   " after, least Jacobian ",
                                   diagnostics.minimumJacobian,
                                   ", greatest ",
                                   diagnostics.maximumJacobian);
  const std::string held = diagnostics.incompressibleError > 0
                             ? Text(", mean |log J| where incompressible ", diagnostics.incompressibleError)
                             : "";
  const std::string missing =
    diagnostics.missingTissue == MissingTissue::None
      ? ""
      : "; a blank region was taken for missing tissue (" + NameOf(diagnostics.missingTissue) + ")";
  return Deliver(RegistrationReport(diagnostics), summary + held + missing, outputs, reportPath);
}
} // namespace mongeampere::cli
