// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualField.h"

#include "base/Sums.h"
#include "field/Extension.h"
#include "field/FieldKernels.h"
#include "field/FoldProjection.h"
#include "image/Interpolation.h"
#include "image/Pixels.h"
#include "transport/dual/ConvexPotential.h"
#include "transport/dual/RimFit.h"
#include "transport/dual/SelfTransport.h"

#include <limits>

namespace mongeampere
{
namespace
{
/** The slot in the box where a row of a measure starts. */
Index
SlotInBox(const LatticeMeasure & measure, const DisplacementField & field, Index y, Index z)
{
  const Extent first = measure.FirstVoxel();
  return field.SlotOf({ first[0], first[1] + y, first[2] + z });
}

/** Of a row of the plan's measure, given the transform there. They are about 1 at a typical point. */
void
WriteWeights(const DualProblem & problem, const DirectedPlan & plan, const SoftCTransform::Row & row, float * weights)
{
  // Mass that a reach all but destroys would point at the nearest of the other image's, however far that is.
  const double  destroyed = -std::log(1e-3);
  const float * mass = plan.from.mass.Row(row.y, row.z);
  const auto [begin, end] = plan.from.lattice.SpanOf(row.y, row.z);
  std::transform(mass + begin,
                 mass + end,
                 weights + begin,
                 [scale = static_cast<float>(1 / plan.from.typical)](float held) { return scale * held; });
  for (Index x = begin; problem.relaxation > 0 && x < end; ++x)
  {
    const double loss = problem.relaxation * (problem.Damping() * row.values[x] - plan.selfPotential(x, row.y, row.z));
    // Each end of the way scales the mass by the same factor.
    weights[x] *= loss < destroyed ? static_cast<float>(std::exp(-2 * std::max(loss, -destroyed))) : 0;
  }
}

/** Sets the field where there is mass, and returns the weight of each voxel. Differences of the potential would smear a
 * tear over two voxels, so each mean is taken exactly, within the transform. */
Grid<float>
SetBarycentricProjection(const Workers &      workers,
                         const DualProblem &  problem,
                         const DirectedPlan & plan,
                         DisplacementField &  field)
{
  const LatticeMeasure & from = plan.from;
  auto                   weight = workers.Zeros<float>(field.GetLayout());
  const auto             addMoves = [&](Index y, Index z, const std::array<const float *, 3> & moves, double sign) {
    const Index   inBox = SlotInBox(from, field, y, z);
    const float * weights = weight.Data() + inBox;
    const auto [begin, end] = from.lattice.SpanOf(y, z);
    for (int axis = 0; axis < 3; ++axis)
    {
      float * __restrict sums = field[axis].Data() + inBox;
      const float * added = moves[axis];
      const auto    factor = static_cast<float>(sign * field.spacing[axis]);
      for (Index x = begin; x < end; ++x)
      {
        const float sum = sums[x] + factor * added[x];
        sums[x] = weights[x] > 0 ? sum : 0;
      }
    }
  };
  const auto project = [&](const SoftCTransform::Row & row) {
    WriteWeights(problem, plan, row, weight.Data() + SlotInBox(from, field, row.y, row.z));
    addMoves(row.y, row.z, row.moves, 1);
    return 0.0;
  };
  SoftCTransform{ problem.blur, plan.to, plan.potential, from.lattice }.SumRows(workers, project, /*withMoves=*/true);
  ForSelfDrifts(workers, problem.blur, from, plan.selfPotential, [&](Index y, Index z, const auto & drifts) {
    addMoves(y, z, drifts, -1);
  });
  return weight;
}

Vector
MeanDisplacement(const Workers &           workers,
                 const LatticeMeasure &    measure,
                 const DisplacementField & field,
                 const Grid<float> &       weight)
{
  const Extent             first = measure.FirstVoxel();
  const std::vector<float> ones(static_cast<std::size_t>(field.GetLayout().RowStride()), 1);
  const Sums<4>            sums = workers.SumRows(measure.lattice.size, [&](Index y, Index z) {
    const Span  own = measure.lattice.SpanOf(y, z);
    const Span  span = Span{ first[0] + own.begin, first[0] + own.end }.InVectors();
    const Index slot = field.SlotOf({ span.begin, first[1] + y, first[2] + z });
    const auto  sum = [&](const float * values) {
      return SumOfProducts(weight.Data() + slot, values, span.end - span.begin);
    };
    return Sums<4>{
      { sum(field[0].Data() + slot), sum(field[1].Data() + slot), sum(field[2].Data() + slot), sum(ones.data()) }
    };
  });
  return (1 / std::max(sums[3], 1e-300)) * Vector{ sums[0], sums[1], sums[2] };
}

/** Takes a share of the way to 0, which raises every small stretch by about that share, and adds a shift. */
void
ShrinkAndShift(const Workers & workers, DisplacementField & field, double share, const Vector & shift)
{
  for (int axis = 0; axis < 3; ++axis)
  {
    workers.ForSlots(field.GetLayout(),
                     [by = static_cast<float>(shift[axis]), part = static_cast<float>(share), d = field[axis].Data()](
                       Index slot) { d[slot] += by - part * d[slot]; });
  }
}

/** Where a wide gap collapses, only the gradient of a convex function fills it without folds. */
void
FillFromPotential(const Workers &         workers,
                  const ConvexPotential & potential,
                  const Grid<float> &     weight,
                  DisplacementField &     field)
{
  workers.ForRows(weight.Size(), [&](Index y, Index z) {
    for (Index x = 0; x < weight.Size()[0]; ++x)
    {
      if (weight(x, y, z) == 0)
      {
        field.Set(field.SlotOf({ x, y, z }), potential.Gradient({ x, y, z }));
      }
    }
  });
}

/** Returns the share of the way to a translation that removes the folds that it leaves. */
double
RemoveFolds(const Workers &      workers,
            const Blur &         blur,
            const DirectedPlan & plan,
            DisplacementField &  field,
            const Region &       region,
            const Grid<float> &  weight)
{
  // This much stretch survives rounding to float.
  constexpr double LeastStretch = 1e-3;
  // Reversals this slight, as where a region collapses, are cheaper to remove all at once.
  constexpr double Slight = 1e-3;
  constexpr double Any = 1e6;
  if (StretchesEverywhere(workers, field, region, LeastStretch))
  {
    return 0;
  }
  if (!ProjectOutFolds(workers, field, region, weight, { -Slight, -Slight }))
  {
    FillFromPotential(workers, { workers, blur, plan, field }, weight, field);
    if (!ProjectOutFolds(
          workers, field, region, weight, { -Slight, -Slight, /*keepsOrder=*/true, /*margin=*/Slight / 2 }))
    {
      ProjectOutFolds(workers, field, region, weight, { -Slight, -Any });
    }
  }
  return Slight + LeastStretch;
}

struct FoldCount
{
  Index  all{ 0 };
  Index  withMass{ 0 };
  double leastJacobian{ std::numeric_limits<double>::infinity() };

  FoldCount &
  operator+=(const FoldCount & other)
  {
    all += other.all;
    withMass += other.withMass;
    leastJacobian = std::min(leastJacobian, other.leastJacobian);
    return *this;
  }
};

void
CountFolds(const Workers &        workers,
           const LatticeMeasure & measure,
           const Region &         region,
           double                 realMass,
           DualField &            result)
{
  const Extent    first = measure.FirstVoxel();
  const FoldCount folds = workers.SumRows(region.upper, [&](Index y, Index z) {
    FoldCount row;
    if (!region.HasRow(y, z))
    {
      return row;
    }
    const Index count = region.upper[0] - region.lower[0];
    double *    jacobians = ScratchRow(count);
    GetFieldKernels().jacobiansOfRow(result.field, region, y, z, jacobians);
    row.all = std::count_if(jacobians, jacobians + count, [](double jacobian) { return !(jacobian > 0); });
    if (!IsInside(measure.lattice.size, ToVector({ 0, y - first[1], z - first[2] })))
    {
      return row;
    }
    const Span    span = measure.lattice.SpanOf(y - first[1], z - first[2]);
    const float * masses = measure.mass.Row(y - first[1], z - first[2]);
    const Index   shift = first[0] - region.lower[0];
    for (Index x = std::max(span.begin, -shift); x < std::min(span.end, count - shift); ++x)
    {
      const double jacobian = jacobians[x + shift];
      if (!(jacobian > 0) && masses[x] > 0)
      {
        ++row.withMass;
        row.leastJacobian = std::min(row.leastJacobian, jacobian);
      }
      else if (jacobian < row.leastJacobian && masses[x] >= realMass)
      {
        row.leastJacobian = jacobian;
      }
    }
    return row;
  });
  result.foldedVoxels = folds.all;
  result.foldedWithMass = folds.withMass;
  result.leastJacobian = folds.leastJacobian;
}
} // namespace

DualField
MakeField(const Workers &      workers,
          const DualProblem &  problem,
          const DirectedPlan & plan,
          const Extent &       size,
          const Region &       region,
          double               realMass)
{
  DualField result;
  result.field.spacing = plan.from.lattice.spacing;
  std::generate(result.field.begin(), result.field.end(), [&] { return workers.Zeros<float>(Layout::Natural(size)); });
  if (HoldSameMasses(plan.from, plan.to))
  {
    result.leastJacobian = 1;
    return result;
  }
  Grid<float> weight = SetBarycentricProjection(workers, problem, plan, result.field);
  // What follows moves mass a little, and the centroid must still arrive.
  const Vector mean = MeanDisplacement(workers, plan.from, result.field, weight);
  const bool   fitted = FitRim(workers, result.field, weight);
  Extend(workers, result.field, weight);
  const double share = RemoveFolds(workers, problem.blur, plan, result.field, region, weight);
  if (fitted || share > 0)
  {
    ShrinkAndShift(
      workers, result.field, share, mean - (1 - share) * MeanDisplacement(workers, plan.from, result.field, weight));
  }
  CountFolds(workers, plan.from, region, realMass, result);
  return result;
}
} // namespace mongeampere
