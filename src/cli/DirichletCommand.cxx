// SPDX-License-Identifier: Apache-2.0
#include "ImageFile.h"
#include "Report.h"
#include "Terminal.h"

namespace mongeampere::cli
{
ExitStatus
Run(const DirichletArguments & arguments)
{
  const Outputs     outputs({ arguments.potential, arguments.report },
                        { arguments.rightHandSide, arguments.boundary, arguments.initialGuess });
  const StoredImage f = ReadImage(arguments.rightHandSide);
  const StoredImage boundary = ReadImage(arguments.boundary);
  const StoredImage guess = arguments.initialGuess.empty() ? StoredImage() : ReadImage(arguments.initialGuess);
  outputs.RequireFormatHolds(arguments.potential, f.view.geometry, RealTypeOf(f, boundary));

  const StoredImage solution(f.view.geometry, RealTypeOf(f, boundary));
  Diagnostics       diagnostics;
  {
    const ProgressBar bar;
    diagnostics = SolveDirichlet({ f.view, boundary.view, guess.pixels ? std::optional(guess.view) : std::nullopt },
                                 solution.Buffer(),
                                 arguments.options,
                                 { arguments.threads, {}, [&bar](const Progress & progress) { bar.Show(progress); } });
  }
  if (diagnostics.outcome == Outcome::Converged || arguments.bestEffort)
  {
    outputs.WriteImage(arguments.potential, solution);
  }
  return Conclude(diagnostics, Problem::Dirichlet, outputs, arguments.report);
}
} // namespace mongeampere::cli
