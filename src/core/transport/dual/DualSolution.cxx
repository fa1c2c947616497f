// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualSolution.h"

#include "image/Interpolation.h"
#include "image/Pixels.h"
#include "transport/dual/ConvexPotential.h"
#include "transport/dual/DualKernels.h"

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

/** The mass of `to` that comes from each point of `from`, over that point's own. */
Grid<double>
MarginalRatio(const Workers &        workers,
              const Blur &           blur,
              const LatticeMeasure & from,
              const Grid<double> &   potential,
              const LatticeMeasure & to)
{
  constexpr double LargestExponent = 100;
  SoftCTransform   transform(workers, blur);
  Grid<double>     transformed;
  Grid<double>     ratio;
  transform.Apply(from, potential, to, transformed);
  transform.Apply(to, transformed, from, ratio);
  workers.ForSlots(ratio.GetLayout(), [&](Index slot) {
    ratio.Data()[slot] = std::exp(std::min(potential.Data()[slot] - ratio.Data()[slot], LargestExponent));
  });
  return ratio;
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
            workers, optimum.problem.blur, PlanFrom(optimum, Side::First), m_Parts.field)](const Line & line,
                                                                                           double *     values) {
    for (Index i = 0; i < line.count; ++i)
    {
      values[i] = (*potential)(line[i]);
    }
  };
}

KantorovichPotential
DualSolution::Kantorovich(const Workers & workers, Side side) const
{
  // The first grain in an empty voxel would cost the self-transport the whole way to the nearest mass, which no amount
  // that matters does. So every voxel counts as holding this share of a typical one.
  constexpr double    Trace = 0.01;
  const DualProblem & problem = m_Parts.optimum.problem;
  const DirectedPlan  plan = PlanFrom(m_Parts.optimum, side);
  const Lattice       box{ m_Box.size, {}, m_Box.spacing };
  SoftCTransform      transform(workers, problem.blur);
  Grid<double>        values;
  Grid<double>        selves;
  transform.Apply({ plan.to, plan.potential, box }, values);
  transform.Apply({ plan.from, plan.selfPotential, box }, selves);

  const double trace = Trace * plan.from.typical;
  const double rate = problem.relaxation * problem.Damping();
  // With a reach a trace grows by the root of the mass that it serves, which is at most all.
  const double mostGrowth = std::min(std::log1p(plan.to.total / trace) / 2, LargestLogRatio);
  workers.ForRows(m_Box.size, [&](Index y, Index z) {
    for (Index x = 0; x < m_Box.size[0]; ++x)
    {
      const double seen = std::exp(-selves(x, y, z)) / 2;
      const double self = -std::log(seen + std::sqrt(seen * seen + trace / problem.blur.typicalSum));
      double &     value = values(x, y, z);
      value =
        2 * problem.blur.epsilon *
        (rate > 0 ? (std::expm1(-rate * self) - std::expm1(std::min(-rate * value, mostGrowth))) / rate : value - self);
    }
  });
  const double sum = InnerProduct(workers, OnBox(workers, plan.from, m_Box.size), values);
  return { std::move(values), sum / static_cast<double>(Product(m_Box.size)) };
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
    MarginalRatio(workers, problem.blur, problem.source, m_Parts.optimum.sourcePotential, problem.target);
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
  const auto [lower, upper] = CoveredVoxels(m_Box, target.size, toBox);
  const DualField back =
    MakeField(workers, problem, PlanFrom(m_Parts.optimum, Side::Second), m_Box.size, { lower, upper });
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
