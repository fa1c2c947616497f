// SPDX-License-Identifier: Apache-2.0
#include "commands/Commands.h"
#include "commands/OptionFlags.h"
#include "commands/Report.h"
#include "files/ImageFile.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct DirichletArguments
{
  std::string      rightHandSide, boundary, potential, report;
  DirichletImages  images;
  DirichletOptions options;
  OptionFlags      flags;
  bool             bestEffort{ false };
  unsigned int     threads{ 0 };
};

ExitStatus
Run(DirichletArguments & arguments)
{
  const Outputs     outputs({ arguments.potential, arguments.report },
                        arguments.flags.InputsWith({ arguments.rightHandSide, arguments.boundary }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const StoredImage f = ReadImage(arguments.rightHandSide);
  const StoredImage boundary = ReadImage(arguments.boundary);
  arguments.images = { f.view, boundary.view };
  arguments.flags.Read(f.view);
  outputs.RequireFormatHolds(arguments.potential, f.view.geometry, RealTypeOf(f, boundary));

  const StoredImage solution(f.view.geometry, RealTypeOf(f, boundary));
  const Diagnostics diagnostics =
    SolveDirichlet(arguments.images, solution.Buffer(), arguments.options, ProgressBar().Reporting(arguments.threads));
  if (diagnostics.outcome == Outcome::Converged || arguments.bestEffort)
  {
    outputs.WriteImage(arguments.potential, solution);
  }
  return Conclude(diagnostics, Problem::Dirichlet, outputs, arguments.report);
}

Action
DefineDirichlet(Verb & verb)
{
  const auto arguments = std::make_shared<DirichletArguments>();
  verb.Positional("RHS", arguments->rightHandSide, "f at the voxel centres; its outermost layer is ignored");
  verb.Positional("BOUNDARY", arguments->boundary, "Its outermost layer holds the boundary values");
  verb.Output("--potential", arguments->potential, "The solution; double if an input is", Need::Required);
  verb.Output("--report", arguments->report, "The diagnostics as JSON; written even if the solver fails");
  arguments->flags.Define(verb, DirichletRows(arguments->images, arguments->options));
  verb.BestEffort(arguments->bestEffort);
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition DirichletVerb{ "dirichlet",
                                    "Solve det D^2 u = f for a convex u with given boundary values",
                                    &DefineDirichlet };
} // namespace mongeampere::cli
