// SPDX-License-Identifier: Apache-2.0
#include "commands/Commands.h"
#include "commands/FieldOutputs.h"
#include "commands/OptionFlags.h"
#include "commands/Report.h"
#include "files/ImageFile.h"
#include "terminal/Terminal.h"

#include <iostream>

namespace mongeampere::cli
{
namespace
{
struct TransportArguments
{
  std::string      source, target;
  TransportImages  images;
  TransportOptions options;
  OptionFlags      flags;
  FieldOutputs     fields;
  bool             bestEffort{ false };
  unsigned int     threads{ 0 };
};

ExitStatus
Run(TransportArguments & arguments)
{
  const std::vector<std::string> written = arguments.fields.PathsWith({}, Need::Optional);
  arguments.fields.ConserveMass(arguments.options.window);
  Validate(arguments.options, &SpellAsFlag);
  const Outputs     outputs(written,
                        arguments.flags.InputsWith({ arguments.source, arguments.target }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const StoredImage source = ReadImage(arguments.source);
  const StoredImage target = ReadImage(arguments.target);
  arguments.images = { source.view, target.view };
  RequireSameDimension(source.view, target.view);
  arguments.flags.Read(source.view);
  RequireOrthogonalAxes(source.view);
  arguments.fields.RequireFormatsHold(outputs, source, target);

  const TransportMap map =
    SolveTransport(arguments.images, arguments.options, ProgressBar().Reporting(arguments.threads));
  Diagnostics diagnostics = map.GetDiagnostics();
  if (diagnostics.outcome == Outcome::Converged || arguments.bestEffort)
  {
    for (const Warning & warning :
         arguments.fields.Write(outputs,
                                TransportOutputs(&map),
                                { arguments.images, arguments.options.window, {}, diagnostics },
                                RealTypeOf(source, target),
                                InterruptibleExecution(arguments.threads)))
    {
      Warn(diagnostics, warning);
    }
  }
  if (NamesNone(written) && diagnostics.outcome == Outcome::Converged)
  {
    std::cout << diagnostics.wassersteinDistance << '\n';
  }
  return Conclude(diagnostics, Problem::Transport, outputs, arguments.fields.GetReportPath());
}

Action
DefineTransport(Verb & verb)
{
  const auto arguments = std::make_shared<TransportArguments>();
  verb.Positional("SOURCE", arguments->source, "The image on whose grid the field lies");
  verb.Positional("TARGET", arguments->target, "The image that the field points into");
  arguments->flags.Define(verb, TransportRows(arguments->images, arguments->options));
  arguments->fields.Define(verb, TransportOutputs(), "mass");
  verb.BestEffort(arguments->bestEffort);
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition TransportVerb{
  "transport",
  "Find the optimal transport from one density image to another; with no output, print its distance in mm",
  &DefineTransport
};
} // namespace mongeampere::cli
