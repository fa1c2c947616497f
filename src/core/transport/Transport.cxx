// SPDX-License-Identifier: Apache-2.0
#include "image/Pixels.h"
#include "image/Scales.h"
#include "transport/Judgement.h"
#include "transport/TransportState.h"
#include "transport/dual/DualMethod.h"
#include "transport/fas/FasMethod.h"

namespace mongeampere
{
namespace
{
Attempt
Judged(const TransportTask & task, Attempt attempt)
{
  Judge(task, attempt.diagnostics);
  return attempt;
}

/** Throws InputError if multigrid was asked for and cannot run. */
bool
SuitsMultigrid(const TransportTask & task, const Preparation & preparation)
{
  // The equation divides by the density, whose mean is 1.
  constexpr double      Least = 1e-4;
  const TransportMethod method = task.options.method;
  const bool            positive = std::min(preparation.least[0], preparation.least[1]) >= Least;
  if (method == TransportMethod::Multigrid && !positive && preparation.floor == 0)
  {
    const Speller & spell = task.workers.GetSpeller();
    Refuse("Multigrid needs mass everywhere, and ",
           (preparation.least[0] < Least ? task.source : task.target).Image().name,
           " has next to none in places. Give ",
           spell(Option::Method, "dual"),
           ", or ",
           spell(Option::Floor, 0.1),
           ", which shortens the motion.");
  }
  return method == TransportMethod::Multigrid || (method == TransportMethod::Auto && positive);
}

template <typename T>
std::pair<Attempt, Preparation>
Solve(const TransportTask & task)
{
  PreparedPair<T>   pair = Prepare<T>(task);
  const Preparation preparation = pair.preparation;
  if (!SuitsMultigrid(task, preparation))
  {
    return { Judged(task, SolveByDual(task, InFloat(task.workers, std::move(pair)))), preparation };
  }
  const auto densities = std::make_shared<PreparedPair<float>>();
  Attempt    attempt = Judged(task, SolveByMultigrid(task, std::move(pair), densities));
  const bool converged = attempt.diagnostics.outcome == Outcome::Converged;
  if ((converged && !attempt.rough) || task.options.method == TransportMethod::Multigrid)
  {
    return { std::move(attempt), preparation };
  }
  // A result with its failure or its warning is better than a refusal for want of memory.
  if (AvailableMemory() < DualBytesPerVoxel * static_cast<double>(Product(task.box.size)))
  {
    attempt.diagnostics.message += converged ? "" : " There is too little memory to try the dual method.";
    return { std::move(attempt), preparation };
  }
  attempt.solution.reset();
  return { Judged(task, SolveByDual(task, std::move(*densities))), preparation };
}
} // namespace

TransportMap
SolveTransport(const TransportImages & images, const TransportOptions & options, const Execution & execution)
{
  const auto started = std::chrono::steady_clock::now();
  Validate(options, execution.spelling);
  RequireSameDimension(images.source, images.target);
  const Workers   workers(execution);
  const PageReuse reuse;
  const Density   source(workers, images.source, images.sourceMask, options.window);
  const Density   target(workers, images.target, images.targetMask, options.window);
  RequireOrthogonalAxes(images.source);

  const TransportTask task{
    workers, source, target, options, ChooseWorkingBox(source, target, options, workers.GetSpeller())
  };
  RequirePrecision(images.source, images.target);
  // Float arithmetic leaves a residual of about 1e-6.
  constexpr double FinestFloatTolerance = 1e-4;
  auto [attempt, preparation] = options.tolerance < FinestFloatTolerance ? Solve<double>(task) : Solve<float>(task);
  Diagnostics & diagnostics = attempt.diagnostics;
  WarnOfFloor(task, diagnostics);
  if (const std::optional<Warning> doubt = FindOddSpacings(images.source, images.target))
  {
    Warn(diagnostics, *doubt);
  }

  for (const Density * density : { &target, &source })
  {
    WarnFirst(diagnostics, density->Warnings());
  }
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return TransportMap(std::make_shared<TransportMap::State>(TransportMap::State{ std::move(diagnostics),
                                                                                 images.source.geometry,
                                                                                 images.target.geometry,
                                                                                 task.box,
                                                                                 std::move(attempt.solution),
                                                                                 { task, preparation } }));
}
} // namespace mongeampere
