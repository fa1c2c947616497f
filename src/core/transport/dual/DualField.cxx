// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualField.h"

#include "base/Sums.h"
#include "field/Extension.h"
#include "field/FoldProjection.h"
#include "image/Interpolation.h"
#include "image/Pixels.h"
#include "transport/dual/ConvexPotential.h"
#include "transport/dual/DualKernels.h"
#include "transport/dual/RimFit.h"
#include "transport/dual/SelfTransport.h"

#include <limits>

namespace mongeampere
{
namespace
{
/** Calls visit(y, z, the slot in the box where it starts) for each row of a measure. */
template <typename TVisit>
void
ForRowsInBox(const Workers &           workers,
             const LatticeMeasure &    measure,
             const DisplacementField & field,
             const TVisit &            visit)
{
  const Extent first = measure.FirstVoxel();
  workers.ForRows(measure.lattice.size, [&](Index y, Index z) {
    visit(y, z, field.SlotOf({ first[0], first[1] + y, first[2] + z }));
  });
}

/** One component of the field where there is mass, from the transforms with and without a ramp along that axis. */
void
SetMeanMoves(const Workers &      workers,
             const DirectedPlan & plan,
             const Grid<double> & cross,
             const Grid<double> & ramp,
             int                  axis,
             DisplacementField &  field)
{
  const LatticeMeasure & from = plan.from;
  const Index            shift = plan.to.FirstVoxel()[axis] - from.FirstVoxel()[axis] - 1;
  const auto             divideSums = GetDualKernels<double>().divideSums;
  ForRowsInBox(workers, from, field, [&](Index y, Index z, Index inBox) {
    double * arrivals = ScratchRow(from.mass.GetLayout().RowStride());
    divideSums(from, cross, ramp, arrivals, y, z);
    const float * mass = from.mass.Row(y, z);
    float *       moves = field[axis].Data() + inBox;
    const auto    first = static_cast<double>(shift - Extent{ 0, y, z }[axis]);
    const double  step = axis == 0 ? 1 : 0;
    const double  spacing = field.spacing[axis];
    // In this form, and with an int, the compiler vectorises it.
    for (int x = 0, count = static_cast<int>(from.lattice.size[0]); x < count; ++x)
    {
      const auto move = static_cast<float>((arrivals[x] + (first - step * x)) * spacing);
      moves[x] = mass[x] > 0 ? move : 0;
    }
  });
}

/** Sets the field where there is mass, and returns the weight of each voxel. Differences of the potential would smear a
 * tear over two voxels, so each mean is taken exactly, as the ratio of two transforms. */
Grid<float>
SetBarycentricProjection(const Workers &      workers,
                         const DualProblem &  problem,
                         const DirectedPlan & plan,
                         DisplacementField &  field)
{
  const LatticeMeasure & from = plan.from;
  Grid<double>           cross;
  {
    SoftCTransform transform(workers, problem.blur);
    Grid<double>   ramp;
    transform.Apply(plan.to, plan.potential, from, cross);
    for (int axis = 2; axis >= 0; --axis)
    {
      if (field.GetLayout().Size()[axis] > 1)
      {
        transform.Apply({ plan.to, plan.potential, from.lattice, &from.mass, axis, /*resumes=*/axis == 2 }, ramp);
        SetMeanMoves(workers, plan, cross, ramp, axis, field);
      }
    }
  }
  ForSelfDrifts(workers, problem.blur, from, plan.selfPotential, [&](int axis, const Grid<float> & drift) {
    ForRowsInBox(workers, from, field, [&](Index y, Index z, Index inBox) {
      const float * mass = from.mass.Row(y, z);
      const float * drifts = drift.Row(y, z);
      float *       moves = field[axis].Data() + inBox;
      const auto    spacing = static_cast<float>(field.spacing[axis]);
      for (Index x = 0; x < from.lattice.size[0]; ++x)
      {
        const float move = moves[x] - drifts[x] * spacing;
        moves[x] = mass[x] > 0 ? move : 0;
      }
    });
  });

  // Mass that a reach all but destroys would point at the nearest of the other image's, however far that is.
  const double destroyed = -std::log(1e-3);
  Grid<float>  weight(field.GetLayout());
  ForRowsInBox(workers, from, field, [&, damping = problem.Damping()](Index y, Index z, Index inBox) {
    const float * mass = from.mass.Row(y, z);
    float *       weights = weight.Data() + inBox;
    std::transform(mass, mass + from.lattice.size[0], weights, [scale = 1 / from.typical](float held) {
      return static_cast<float>(scale * held);
    });
    for (Index x = 0; problem.relaxation > 0 && x < from.lattice.size[0]; ++x)
    {
      const double loss = problem.relaxation * (damping * cross(x, y, z) - plan.selfPotential(x, y, z));
      if (loss < destroyed)
      {
        // Each end of the way scales the mass by the same factor.
        weights[x] *= static_cast<float>(std::exp(-2 * std::max(loss, -destroyed)));
      }
      else
      {
        weights[x] = 0;
        field.Set(inBox + x, {});
      }
    }
  });
  return weight;
}

Vector
MeanDisplacement(const Workers & workers, const DisplacementField & field, const Grid<float> & weight)
{
  const double total = std::max(MeanOf(workers, weight) * static_cast<double>(Product(weight.Size())), 1e-300);
  const auto   along = [&](int axis) { return InnerProduct(workers, weight, field[axis]) / total; };
  return { along(0), along(1), along(2) };
}

/** Takes a share of the way to a translation, which raises every small stretch by about that share. The translation is
 * the one that leaves the mean displacement at `mean`. */
void
BlendWithTranslation(const Workers &     workers,
                     DisplacementField & field,
                     const Grid<float> & weight,
                     double              share,
                     const Vector &      mean)
{
  const Vector shift = mean - (1 - share) * MeanDisplacement(workers, field, weight);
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
    if (!ProjectOutFolds(workers, field, region, weight, { -Slight, -Slight, /*margin=*/Slight }))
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
  const FoldCount count = workers.SumRows(region.upper, [&](Index y, Index z) {
    FoldCount row;
    if (!region.HasRow(y, z))
    {
      return row;
    }
    const bool    crosses = IsInside(measure.lattice.size, ToVector({ 0, y - first[1], z - first[2] }));
    const float * masses = crosses ? measure.mass.Row(y - first[1], z - first[2]) : nullptr;
    double *      jacobians = ScratchRow(region.upper[0] - region.lower[0]);
    result.field.WriteJacobians(region, y, z, jacobians);
    for (Index x = region.lower[0]; x < region.upper[0]; ++x)
    {
      const double jacobian = jacobians[x - region.lower[0]];
      const bool   inside = masses != nullptr && x >= first[0] && x < first[0] + measure.lattice.size[0];
      const float  mass = inside ? masses[x - first[0]] : 0;
      row.leastJacobian =
        mass >= realMass || (mass > 0 && jacobian <= 0) ? std::min(row.leastJacobian, jacobian) : row.leastJacobian;
      if (!(jacobian > 0))
      {
        ++row.all;
        row.withMass += mass > 0 ? 1 : 0;
      }
    }
    return row;
  });
  result.foldedVoxels = count.all;
  result.foldedWithMass = count.withMass;
  result.leastJacobian = count.leastJacobian;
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
  DualField result{ DisplacementField(size, plan.from.lattice.spacing) };
  if (HoldSameMasses(plan.from, plan.to))
  {
    result.leastJacobian = 1;
    return result;
  }
  Grid<float> weight = SetBarycentricProjection(workers, problem, plan, result.field);
  // What follows moves mass a little, and the centroid must still arrive.
  const Vector mean = MeanDisplacement(workers, result.field, weight);
  const bool   fitted = FitRim(workers, result.field, weight);
  Extend(workers, result.field, weight);
  const double share = RemoveFolds(workers, problem.blur, plan, result.field, region, weight);
  if (fitted || share > 0)
  {
    BlendWithTranslation(workers, result.field, weight, share, mean);
  }
  CountFolds(workers, plan.from, region, realMass, result);
  return result;
}
} // namespace mongeampere
