// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/DemonsKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "registration/deformable/DemonsKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/FilterPlanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
HWY_INLINE Floats
StrainOf(Floats jacobian)
{
  const Floats one = SplatIndex(1);
  return SplatIndex(2) * (jacobian - one) / (jacobian + one);
}

HWY_INLINE Floats
StrainAt(const DisplacementField & field, const Layout & layout, const VoxelRun & run)
{
  auto rows = DerivativeOfMapAt(layout, DataOfEach(field), SplatIndex(1), run);
  return StrainOf(hn::Max(SplatIndex(0), DotLanes(rows[0], CrossLanes(rows[1], rows[2]))));
}

void
WritePressureOfPlane(const FieldPair &      fields,
                     const JacobianDemand & demand,
                     double                 resistance,
                     Grid<float> &          pressure,
                     Index                  z)
{
  // A pressure only leans on a bound, so it sets in before that.
  constexpr double Margin = 0.15;
  const Layout     layout = pressure.GetLayout();
  const Window     range = demand.range ? demand.InnerRange(Margin) : Window{ 0, 0 };
  const Floats     lower = StrainOf(Splat<float>(range.lower));
  const Floats     upper = demand.range ? StrainOf(Splat<float>(std::min(range.upper, 1e6))) : SplatIndex(4);
  const float *    prescribed = demand.prescribed.Data();
  const bool       halfway = !fields.fixed.IsEmpty();
  const bool       constrained = demand.range || prescribed != nullptr;
  float *          output = pressure.Data();
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Floats strain = StrainAt(fields.moving, layout, run);
    if (halfway)
    {
      strain -= StrainAt(fields.fixed, layout, run);
    }
    if (constrained)
    {
      const Floats given = prescribed != nullptr ? LoadFloats(prescribed + run.offset) : SplatIndex(0);
      const Floats allowed =
        hn::IfThenElse(given > SplatIndex(0), StrainOf(given), hn::Min(hn::Max(strain, lower), upper));
      strain = hn::MulAdd(Splat<float>(resistance), strain - allowed, strain);
    }
    StoreFloats(strain, output + run.offset);
  });
}

void
AddGradientOfPlane(const Grid<float> & values, double factor, DisplacementField & vectors, Index z)
{
  const Layout  layout = values.GetLayout();
  const float * input = values.Data();
  const auto    outputs = DataOfEach(vectors);
  const Floats  scale = Splat<float>(factor);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> slopes = SlopesAt(layout, input, run);
    for (int axis = 0; axis < 3; ++axis)
    {
      float * sum = outputs[axis] + run.offset;
      StoreFloats(hn::MulAdd(scale, slopes[axis], LoadFloats(sum)), sum);
    }
  });
}

/** steps(x) += field(x + steps(x)) */
HWY_NOINLINE void
ComposeRow(const DisplacementField & field, DisplacementField & steps, Index y, Index z)
{
  const Layout layout = field[0].GetLayout();
  const auto   inputs = DataOfEach(field);
  const auto   outputs = DataOfEach(steps);
  ForRunsOfRow(layout, y, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> step;
    for (int axis = 0; axis < 3; ++axis)
    {
      step[axis] = LoadFloats(outputs[axis] + run.offset);
    }
    const auto compose = [&](const auto & sample) MongeAmpere_LAMBDA {
      for (int axis = 0; axis < 3; ++axis)
      {
        StoreFloats(FlushTiny(step[axis] + sample(inputs[axis])), outputs[axis] + run.offset);
      }
    };
    if (NearTrilinear::Serves(run))
    {
      compose(NearTrilinear(layout, run, step));
    }
    else
    {
      Channels<3> here = run.Indices();
      compose(Trilinear(layout, Channels<3>{ here[0] + step[0], here[1] + step[1], here[2] + step[2] }));
    }
  });
}

void
ComposeSlab(const Forces &            forces,
            const SymmetricFilter &   filter,
            const DemonsUpdate &      update,
            const Vector &            shares,
            const DisplacementField & field,
            DisplacementField &       result,
            Index                     z)
{
  const Layout layout = forces.curvature.GetLayout();
  const auto   outputs = DataOfEach(result);
  const Floats overGain = Splat<float>(1 / update.gain);
  const Floats damping = Splat<float>(update.damping);
  Channels<3>  share{ Splat<float>(shares[0]), Splat<float>(shares[1]), Splat<float>(shares[2]) };
  FilterGrids<SlabDepth>(
    layout,
    z,
    filter,
    std::array{ forces.vectors[0].Data(), forces.vectors[1].Data(), forces.vectors[2].Data(), forces.curvature.Data() },
    [&](const VoxelRun & run, const Channels<4> & means) MongeAmpere_LAMBDA {
      const Floats resistance = (means[3] + damping) * overGain;
      const Floats squares = means[0] * means[0] + means[1] * means[1] + means[2] * means[2];
      const Floats scale = SplatIndex(1) / hn::Sqrt(resistance * resistance + squares);
      for (int axis = 0; axis < 3; ++axis)
      {
        StoreFloats(scale * share[axis] * means[axis], outputs[axis] + run.offset);
      }
      // A row's steps are all found before any is taken, or each would wait for its root and its division.
      if (run.first[0] + LaneCount<float> >= layout.Size()[0])
      {
        ComposeRow(field, result, run.first[1], run.first[2]);
      }
    });
}

DemonsKernels
DemonsKernelTable()
{
  return { &WritePressureOfPlane, &AddGradientOfPlane, &ComposeSlab };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(DemonsKernelTable);

DemonsKernels
GetDemonsKernels()
{
  return HWY_DYNAMIC_DISPATCH(DemonsKernelTable)();
}
} // namespace mongeampere
#endif
