// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereVolume.h"
#include "commands/Commands.h"
#include "commands/FieldOutputs.h"
#include "commands/OptionFlags.h"
#include "commands/Report.h"
#include "files/ImageFile.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct PrescribeArguments
{
  std::string        jacobian;
  PrescriptionImages images;
  OptionFlags        flags;
  FieldOutputs       fields;
  bool               bestEffort{ false };
  unsigned int       threads{ 0 };
};

ExitStatus
Run(PrescribeArguments & arguments)
{
  const Outputs     outputs(arguments.fields.PathsWith({}),
                        arguments.flags.InputsWith({ arguments.jacobian }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const StoredImage jacobian = ReadImage(arguments.jacobian);
  arguments.images = { jacobian.view };
  arguments.flags.Read(jacobian.view);
  RequireOrthogonalAxes(jacobian.view);
  arguments.fields.RequireFormatsHold(outputs, jacobian, jacobian);

  const PrescribedField field = PrescribeJacobian(arguments.images, ProgressBar().Reporting(arguments.threads));
  Diagnostics           diagnostics = field.GetDiagnostics();
  if (diagnostics.outcome == Outcome::Converged || arguments.bestEffort)
  {
    const FigureSubject subject{ { jacobian.view, jacobian.view }, {}, {}, diagnostics };
    for (const Warning & warning : arguments.fields.Write(outputs,
                                                          PrescriptionOutputs(&field),
                                                          subject,
                                                          RealTypeOf(jacobian, jacobian),
                                                          InterruptibleExecution(arguments.threads)))
    {
      Warn(diagnostics, warning);
    }
  }
  return Conclude(diagnostics, Problem::Prescription, outputs, arguments.fields.GetReportPath());
}

Action
DefinePrescribe(Verb & verb)
{
  const auto arguments = std::make_shared<PrescribeArguments>();
  verb.Positional("JACOBIAN",
                  arguments->jacobian,
                  "The factor by which each voxel's volume is to change; every output lies on its grid");
  arguments->fields.DefineWithoutImages(verb, PrescriptionOutputs());
  arguments->flags.Define(verb, PrescriptionRows(arguments->images));
  verb.BestEffort(arguments->bestEffort);
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition PrescribeVerb{
  "prescribe",
  "Make a field with a given Jacobian, to simulate atrophy or growth, or to mend a field",
  &DefinePrescribe
};
} // namespace mongeampere::cli
