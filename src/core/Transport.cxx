// SPDX-License-Identifier: Apache-2.0
#include "Pixels.h"
#include "Text.h"
#include "TransportProblem.h"
#include "TransportState.h"

namespace mongeampere
{
namespace
{
constexpr double       Infinity = std::numeric_limits<double>::infinity();
constexpr const char * Remedy = "Try a higher --floor, more --smooth or a --reach, or bring the images closer with "
                                "--align centroids or --initial-transform.";

/** density <- (1 - floor) * density * scale + floor */
template <typename T>
void
ScaleAndFloor(const Workers & workers, Grid<T> & density, double scale, double floor)
{
  workers.ForSlots(density.GetLayout(),
                   [values = density.Data(),
                    factor = static_cast<T>((1 - floor) * scale),
                    least = static_cast<T>(floor)](Index slot) { values[slot] = factor * values[slot] + least; });
}

template <typename T>
void
RequirePositive(const Workers & workers, const Grid<T> & density, const std::string & name)
{
  constexpr double Least = 1e-4;
  const Index      empty = workers.SumRows(density.Size(), [&](Index y, Index z) {
    Index count = 0;
    for (Index x = 0; x < density.Size()[0]; ++x)
    {
      count += density(x, y, z) < Least ? 1 : 0;
    }
    return count;
  });
  if (empty > 0)
  {
    Refuse(
      "--floor 0 needs mass everywhere, and ", name, " has next to none in ", empty, " voxels. Give a floor above 0.");
  }
}

/** The prepared source and target, in the layouts that the solver wants. */
template <typename T>
std::pair<Grid<T>, Grid<T>>
Prepare(const Workers &          workers,
        const Density &          source,
        const Density &          target,
        const TransportOptions & options,
        TransportMap::State &    state)
{
  const WorkingBox & box = state.box;
  Vector             sigma{};
  for (int axis = 0; axis < 3; ++axis)
  {
    sigma[axis] = options.smooth ? *options.smooth / box.spacing[axis] : 1.0;
  }
  const AffineMap sourceToBox = Inverse(box.indexToPoint) * IndexToPoint(state.source);
  const AffineMap targetToBox = Inverse(box.toTarget * box.indexToPoint) * IndexToPoint(state.target);
  Grid<T>         f = Deposit<T>(workers, source, sourceToBox, Layout::Split(box.size), sigma);
  Grid<T>         g = Deposit<T>(workers, target, targetToBox, Layout::Natural(box.size), sigma);

  double sourceMean = 1;
  if (options.reach)
  {
    // Masses are physical, so the initial transform does not enter. A single slice's thickness is no part of them.
    double voxelRatio =
      std::abs(Determinant(IndexToPoint(state.target).matrix) / Determinant(IndexToPoint(state.source).matrix));
    if (box.size[1] == 1)
    {
      voxelRatio /=
        std::abs(targetToBox.matrix[1][0]) + std::abs(targetToBox.matrix[1][1]) + std::abs(targetToBox.matrix[1][2]);
    }
    const double massRatio = target.Peak() / source.Peak() * target.Total() / source.Total() * voxelRatio;
    sourceMean = 2 / (1 + massRatio);
    state.densityUnit =
      source.Peak() * source.Total() / static_cast<double>(Product(box.size)) / (sourceMean * (1 - options.floor));
  }
  ScaleAndFloor(workers, f, sourceMean / MeanOf(workers, f), options.floor);
  ScaleAndFloor(workers, g, (2 - sourceMean) / MeanOf(workers, g), options.floor);
  if (options.floor == 0)
  {
    RequirePositive(workers, f, source.Image().name);
    RequirePositive(workers, g, target.Image().name);
  }
  return { std::move(f), std::move(g) };
}

/** W-cycles cost a third more than V-cycles and save about as many, and they cope better with sharp edges. */
Schedule
ScheduleFor(double tolerance)
{
  Schedule schedule;
  schedule.first = { 1, 3, 1, 2 };
  schedule.later = { 0, 4, 1, 2 };
  schedule.hard = Cycle{ 1, 7, 2, 2 };
  // One cycle a level would double the work on the finest; beyond 3e-4, the next level cannot tell.
  schedule.startCycles = 20;
  schedule.startTolerance = 3 * std::max(tolerance, 1e-4);
  return schedule;
}

/** Convergence is judged on the solver's stencil, but users take differences of the field, and those must not fold. */
template <typename T>
void
RequireUnfoldedField(TransportProblem<T> & problem, double tolerance, Diagnostics & diagnostics)
{
  const auto [folds, removed] = problem.RemoveFolds(0);
  const double residual = problem.ComputeResidual(0).norm;
  if (!removed)
  {
    diagnostics.outcome = Outcome::NotConvex;
    diagnostics.message = Text("The solver did not converge to a field without folds: by central differences, ",
                               folds,
                               " voxels fold. ",
                               Remedy);
  }
  else if (residual <= tolerance)
  {
    diagnostics.residual = residual;
  }
  else
  {
    diagnostics.warnings.push_back(
      Text("The map has a crease that is sharper than the grid resolves. Removing the folds of ",
           folds,
           " voxels there raised the residual from ",
           diagnostics.residual,
           " to ",
           residual,
           ". More --smooth or a higher --floor avoids that."));
  }
}

struct Measures
{
  double mass{ 0 };
  double cost{ 0 };

  Measures &
  operator+=(const Measures & other)
  {
    mass += other.mass;
    cost += other.cost;
    return *this;
  }
};

template <typename T>
void
MeasureDistance(const Workers & workers, const Grid<T> & f, TransportMap::State & state)
{
  const WorkingBox & box = state.box;
  const AffineMap    arrival = box.toTarget * box.indexToPoint;
  const Measures     measures = workers.SumRows(box.size, [&](Index y, Index z) {
    const PotentialRow phi = state.Row(y, z);
    Measures           row;
    for (Index x = 0; x < box.size[0]; ++x)
    {
      const Vector index = ToVector({ x, y, z });
      const Vector moved = arrival * (index + phi.Displacement(x)) - box.indexToPoint * index;
      row += { f(x, y, z), f(x, y, z) * Dot(moved, moved) };
    }
    return row;
  });
  state.diagnostics.wassersteinDistance = std::sqrt(measures.cost / measures.mass);
}

template <typename T>
void
Solve(const Workers &          workers,
      const Density &          source,
      const Density &          target,
      const TransportOptions & options,
      TransportMap::State &    state)
{
  const WorkingBox & box = state.box;
  // phi and three grids of T on the finest level, and a third more for the padding and the coarser levels.
  constexpr double BytesPerVoxel = 1.35 * (sizeof(double) + 3 * sizeof(T));
  RequireMemory(BytesPerVoxel * static_cast<double>(Product(box.size)),
                Text("Transport from ",
                     source.Image().name,
                     " to ",
                     target.Image().name,
                     ", in a box of ",
                     box.size[0],
                     " x ",
                     box.size[1],
                     " x ",
                     box.size[2],
                     " voxels,"));

  // Midway between the voxel and the box, so that sixth powers of any level's spacing fit in float.
  const int longest = static_cast<int>(std::max_element(box.size.begin(), box.size.end()) - box.size.begin());
  state.unit = box.spacing[longest] * std::sqrt(static_cast<double>(box.size[longest]));
  const double reach = options.reach.value_or(Infinity) / state.unit;
  state.penalty = 1 / (reach * reach);

  const StopRule rule{ options.tolerance, options.maximumCycles };

  Level<T> finest;
  {
    auto [f, g] = Prepare<T>(workers, source, target, options, state);
    TransportProblem<T> problem(
      workers, std::move(f), std::move(g), (1 / state.unit) * box.spacing, reach, options.tolerance);
    Describe(FullMultigrid(problem, ScheduleFor(options.tolerance), rule, workers), rule, Remedy, state.diagnostics);
    if (state.diagnostics.outcome == Outcome::Converged)
    {
      RequireUnfoldedField(problem, options.tolerance, state.diagnostics);
    }
    state.diagnostics.massDefect = problem.MassDefect();
    const bool finite = std::isfinite(state.diagnostics.residual);
    state.diagnostics.minimumJacobian =
      finite ? problem.MinimumJacobian() * Determinant(box.toTarget.matrix) : std::nan("");
    finest = problem.ReleaseFinest();
  }
  state.phi = std::move(finest.u);
  MeasureDistance(workers, finest.f, state);
  if (options.reach)
  {
    state.density = Grid<float>(finest.f.GetLayout());
    workers.ForSlots(finest.f.GetLayout(),
                     [&](Index slot) { state.density.Data()[slot] = static_cast<float>(finest.f.Data()[slot]); });
  }
}

void
ValidateInitialTransform(const AffineMap & map)
{
  const double determinant = Determinant(map.matrix);
  if (!(determinant > 0) || !std::isfinite(determinant) || !std::isfinite(Norm(map.offset)))
  {
    Refuse("--initial-transform must be finite and must not mirror or flatten space, but its determinant is ",
           determinant,
           ".");
  }
}
} // namespace

void
Validate(const TransportOptions & options)
{
  if (!(options.floor >= 0 && options.floor < 1))
  {
    Refuse("--floor must be at least 0 and below 1, not ", options.floor, ".");
  }
  if (options.smooth && !(*options.smooth >= 0 && *options.smooth < Infinity))
  {
    Refuse("--smooth must be finite and at least 0, not ", *options.smooth, ".");
  }
  if (!(options.tolerance > 0 && options.tolerance < 1))
  {
    Refuse("--tolerance must be above 0 and below 1, not ", options.tolerance, ".");
  }
  if (options.reach && !(*options.reach > 0 && *options.reach < Infinity))
  {
    Refuse("--reach must be finite and above 0, not ", *options.reach, ". Leave it out to conserve mass.");
  }
  if (options.maximumCycles < 1)
  {
    Refuse("--max-cycles must be at least 1.");
  }
  if (!(options.maximumMassDefect > 0))
  {
    Refuse("--max-mass-defect must be above 0, not ", options.maximumMassDefect, ".");
  }
  if (options.window)
  {
    Validate(*options.window);
  }
  if (options.initialTransform)
  {
    ValidateInitialTransform(*options.initialTransform);
  }
}

TransportMap
SolveTransport(const TransportImages & images, const TransportOptions & options, const Execution & execution)
{
  const auto started = std::chrono::steady_clock::now();
  Validate(options);
  RequireSameDimension(images.source, images.target);
  const Workers workers(execution);
  const Density source(workers, images.source, images.sourceMask, options.window);
  const Density target(workers, images.target, images.targetMask, options.window);
  RequireOrthogonalAxes(images.source);

  const auto state = std::make_shared<TransportMap::State>();
  state->source = images.source.geometry;
  state->target = images.target.geometry;
  state->box = ChooseWorkingBox(source, target, options);
  Diagnostics & diagnostics = state->diagnostics;
  diagnostics.warnings = source.Warnings();
  diagnostics.warnings.insert(diagnostics.warnings.end(), target.Warnings().begin(), target.Warnings().end());

  // Float arithmetic leaves a residual of about 1e-6.
  constexpr double FinestFloatTolerance = 1e-4;
  if (options.tolerance < FinestFloatTolerance || images.source.type == PixelType::Double ||
      images.target.type == PixelType::Double)
  {
    Solve<double>(workers, source, target, options, *state);
  }
  else
  {
    Solve<float>(workers, source, target, options, *state);
  }

  if (diagnostics.outcome == Outcome::Converged && !(std::abs(diagnostics.massDefect) <= options.maximumMassDefect))
  {
    diagnostics.outcome = Outcome::MassDefect;
    diagnostics.message = Text("The solver did not converge to a map that conserves mass: the mass defect is ",
                               100 * diagnostics.massDefect,
                               "%, beyond --max-mass-defect (",
                               100 * options.maximumMassDefect,
                               "%), since the map stretches more than the grid resolves. ",
                               Remedy);
  }
  diagnostics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return TransportMap(state);
}
} // namespace mongeampere
