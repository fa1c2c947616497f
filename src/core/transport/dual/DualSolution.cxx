// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualSolution.h"

#include "image/Interpolation.h"
#include "image/Pixels.h"
#include "transport/dual/ConvexPotential.h"
#include "transport/dual/DualKernels.h"
#include "transport/dual/SelfTransport.h"

namespace mongeampere
{
namespace
{
/** Reads a grid that starts at the voxel `first` of the box, with 0 around it. */
LineReader
ReaderOf(Grid<double> values, const Extent & first)
{
  return [grid = std::make_shared<Grid<double>>(std::move(values)), first](const Line & line, double * results) {
    for (Index i = 0; i < line.count; ++i)
    {
      const Extent voxel{ line[i][0] - first[0], line[i][1] - first[1], line[i][2] - first[2] };
      results[i] = IsInside(grid->Size(), ToVector(voxel)) ? (*grid)(voxel[0], voxel[1], voxel[2]) : 0;
    }
  };
}

Grid<double>
SourcePotential(const Workers & workers, const DualOptimum & optimum)
{
  const DualProblem & problem = optimum.problem;
  Grid<double>        potential =
    SoftCTransform{ problem.blur, problem.target, optimum.targetPotential, problem.source.lattice }.ToGrid(workers);
  Scale(workers, potential, problem.Damping());
  return potential;
}

/** Returns use(the plan from one side). Few ask for that from the target, so its potentials are not kept. */
template <typename TUse>
auto
WithPlanFrom(const Workers & workers, const DualOptimum & optimum, Side side, const TUse & use)
{
  const DualProblem & problem = optimum.problem;
  if (side == Side::First || HoldSameMasses(problem.source, problem.target))
  {
    return use(ForwardPlan(optimum));
  }
  const Grid<double> self = SolveSelfTransport(workers, problem, problem.target, optimum.tolerance).potential;
  return use({ problem.target, problem.source, SourcePotential(workers, optimum), self });
}

/** The mass of `to` that comes from each point of `from`, over that point's own. */
Grid<double>
MarginalRatio(const Workers &        workers,
              const Blur &           blur,
              const LatticeMeasure & from,
              const Grid<double> &   potential,
              const LatticeMeasure & to)
{
  constexpr double   LargestExponent = 100;
  const Grid<double> transformed = SoftCTransform{ blur, from, potential, to.lattice }.ToGrid(workers);
  Grid<double>       ratio = SoftCTransform{ blur, to, transformed, from.lattice }.ToGrid(workers);
  workers.ForSlots(ratio.GetLayout(), [&](Index slot) {
    ratio.Data()[slot] = std::exp(std::min(potential.Data()[slot] - ratio.Data()[slot], LargestExponent));
  });
  return ratio;
}

KantorovichPotential
KantorovichOf(const Workers & workers, const DualProblem & problem, const DirectedPlan & plan, const Lattice & box)
{
  // The first grain in an empty voxel would cost the self-transport the whole way to the nearest mass, which no amount
  // that matters does. So every voxel counts as holding this share of a typical one.
  constexpr double   Trace = 0.01;
  Grid<double>       values = SoftCTransform{ problem.blur, plan.to, plan.potential, box }.ToGrid(workers);
  const Grid<double> selves = SoftCTransform{ problem.blur, plan.from, plan.selfPotential, box }.ToGrid(workers);

  const double trace = Trace * plan.from.typical;
  const double rate = problem.relaxation * problem.Damping();
  // With a reach a trace grows by the root of the mass that it serves, which is at most all.
  const double mostGrowth = std::min(std::log1p(plan.to.total / trace) / 2, LargestLogRatio);
  workers.ForRows(box.size, [&](Index y, Index z) {
    for (Index x = 0; x < box.size[0]; ++x)
    {
      const double seen = std::exp(-selves(x, y, z)) / 2;
      const double self = -std::log(seen + std::sqrt(seen * seen + trace / problem.blur.typicalSum));
      double &     value = values(x, y, z);
      value =
        2 * problem.blur.epsilon *
        (rate > 0 ? (std::expm1(-rate * self) - std::expm1(std::min(-rate * value, mostGrowth))) / rate : value - self);
    }
  });
  const double sum = InnerProduct(workers, OnBox(workers, plan.from, box.size), values);
  return { std::move(values), sum / static_cast<double>(Product(box.size)) };
}
} // namespace

void
DualSolution::Displacements(const Line & line, Vector * displacements) const
{
  const DisplacementField & field = m_Parts.field;
  const Vector              perLength{ 1 / field.spacing[0], 1 / field.spacing[1], 1 / field.spacing[2] };
  for (Index i = 0; i < line.count; ++i)
  {
    const Vector displacement = field.At(field.SlotOf(line[i]));
    displacements[i] = { displacement[0] * perLength[0],
                         displacement[1] * perLength[1],
                         displacement[2] * perLength[2] };
  }
}

LineReader
DualSolution::Potentials(const Workers & workers) const
{
  const DualOptimum & optimum = m_Parts.optimum;
  return [potential = std::make_shared<ConvexPotential>(
            workers, optimum.problem.blur, ForwardPlan(optimum), m_Parts.field)](const Line & line, double * values) {
    for (Index i = 0; i < line.count; ++i)
    {
      values[i] = (*potential)(line[i]);
    }
  };
}

KantorovichPotential
DualSolution::Kantorovich(const Workers & workers, Side side) const
{
  return WithPlanFrom(workers, m_Parts.optimum, side, [&](const DirectedPlan & plan) {
    return KantorovichOf(workers, m_Parts.optimum.problem, plan, { m_Box.size, {}, m_Box.spacing });
  });
}

void
DualSolution::Jacobians(const Line & line, double * values) const
{
  for (Index i = 0; i < line.count; ++i)
  {
    values[i] = Determinant(m_Parts.field.Derivative(m_Parts.region, line[i]));
  }
}

LineReader
DualSolution::MassChanges(const Workers & workers) const
{
  const DualProblem & problem = m_Parts.optimum.problem;
  if (problem.relaxation == 0)
  {
    return [](const Line & line, double * values) { std::fill_n(values, line.count, 0.0); };
  }
  Grid<double> change =
    MarginalRatio(workers, problem.blur, problem.source, SourcePotential(workers, m_Parts.optimum), problem.target);
  const Grid<double> selfRatio =
    MarginalRatio(workers, problem.blur, problem.source, m_Parts.optimum.sourceSelfPotential, problem.source);
  workers.ForSlots(change.GetLayout(), [&](Index slot) {
    change.Data()[slot] =
      m_Parts.densityUnit * problem.source.mass.Data()[slot] * (change.Data()[slot] - selfRatio.Data()[slot]);
  });
  return ReaderOf(std::move(change), problem.source.FirstVoxel());
}

Index
DualSolution::WriteInverse(const Workers & workers, const Geometry & target, OutputBuffer output) const
{
  const DualProblem & problem = m_Parts.optimum.problem;
  const AffineMap     toBox = m_Box.FromTarget(target);
  Region              region;
  std::tie(region.lower, region.upper) = CoveredVoxels(m_Box, target.size, toBox);
  const DualField back = WithPlanFrom(workers, m_Parts.optimum, Side::Second, [&](const DirectedPlan & plan) {
    return MakeField(workers, problem, plan, m_Box.size, region);
  });
  const AffineMap toPoint = IndexToPoint(target);
  const Index     components = target.dimension;
  workers.ForRows(target.size, [&](Index y, Index z) {
    double * values = ScratchRow(target.size[0] * components);
    for (Index x = 0; x < target.size[0]; ++x)
    {
      const Vector start = toBox * ToVector({ x, y, z });
      const auto   along = [&](int axis) {
        return InterpolateLinearly(m_Box.size, start, back.field[axis]) / m_Box.spacing[axis];
      };
      const Vector displacement =
        m_Box.indexToPoint * (start + Vector{ along(0), along(1), along(2) }) - toPoint * ToVector({ x, y, z });
      std::copy_n(displacement.begin(), components, values + x * components);
    }
    WritePixels(output, OffsetOf(target.size, { 0, y, z }) * components, target.size[0] * components, values);
  });
  return back.foldedVoxels;
}
} // namespace mongeampere
