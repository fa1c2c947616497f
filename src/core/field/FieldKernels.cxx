// SPDX-License-Identifier: Apache-2.0
#include "field/FieldKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/FieldKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/FilterPlanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
void
SmoothSlab(const DisplacementField & field,
           const SymmetricFilter &   filter,
           const Grid<float> *       shares,
           DisplacementField &       result,
           Index                     z)
{
  const Layout layout = field[0].GetLayout();
  const auto   inputs = DataOfEach(field);
  const auto   outputs = DataOfEach(result);
  FilterGrids<SlabDepth>(layout, z, filter, inputs, [=](const VoxelRun & run, Channels<3> smooth) MongeAmpere_LAMBDA {
    for (int axis = 0; axis < 3; ++axis)
    {
      if (shares != nullptr)
      {
        const Floats rough = LoadFloats(inputs[axis] + run.offset);
        smooth[axis] = hn::MulAdd(LoadFloats(shares->Data() + run.offset), smooth[axis] - rough, rough);
      }
      StoreFloats(smooth[axis], outputs[axis] + run.offset);
    }
  });
}

Index
FlagFoldsOfPlane(const DisplacementField & field, double least, Grid<float> & flags, Index z)
{
  const Layout layout = flags.GetLayout();
  const Floats one = SplatIndex(1);
  Index        count = 0;
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    // Indexed [axis of the edge][behind or ahead][component].
    std::array<std::array<Channels<3>, 2>, 3> edges{};
    for (int component = 0; component < 3; ++component)
    {
      Rises rises = RisesAround(layout, field[component].Data(), run);
      for (int axis = 0; axis < 3; ++axis)
      {
        edges[axis][0][component] = axis == component ? rises.behind[axis] + one : rises.behind[axis];
        edges[axis][1][component] = axis == component ? rises.ahead[axis] + one : rises.ahead[axis];
      }
    }
    auto sound = run.IsReal(layout);
    for (const Channels<3> & b : edges[1])
    {
      for (const Channels<3> & c : edges[2])
      {
        Channels<3> normal = CrossLanes(b, c);
        for (const Channels<3> & a : edges[0])
        {
          sound = hn::And(sound, DotLanes(a, normal) > Splat<float>(least));
        }
      }
    }
    const auto folded = hn::AndNot(sound, run.IsReal(layout));
    StoreFloats(hn::IfThenElseZero(folded, one), flags.Data() + run.offset);
    count += static_cast<Index>(hn::CountTrue(Tag<float>(), folded));
  });
  return count;
}

void
JacobianOfPlane(const DisplacementField & field, double scale, Grid<float> & jacobian, Index z)
{
  const Layout layout = jacobian.GetLayout();
  const auto   inputs = DataOfEach(field);
  float *      output = jacobian.Data();
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    auto rows = DerivativeOfMapAt(layout, inputs, Splat<float>(scale), run);
    StoreFloats(DotLanes(rows[0], CrossLanes(rows[1], rows[2])), output + run.offset);
  });
}

/** Between the row's ends, the compiler vectorises this for each instruction set. */
template <typename TMeasure>
HWY_INLINE void
MeasureDerivatives(const DisplacementField & field,
                   const Region &            region,
                   Index                     y,
                   Index                     z,
                   double * HWY_RESTRICT     results,
                   const TMeasure &          measure)
{
  const Index      last = region.upper[0] - region.lower[0] - 1;
  const Extent     second{ region.lower[0] + 1, y, z };
  const std::array differences{ field.DifferenceAt(region, second, 0),
                                field.DifferenceAt(region, second, 1),
                                field.DifferenceAt(region, second, 2) };
  for (Index i = 0; i + 1 < last; ++i)
  {
    Matrix rows = IdentityMatrix;
    for (int axis = 0; axis < 3; ++axis)
    {
      const DisplacementField::Difference & difference = differences[axis];
      rows[axis] = rows[axis] + difference.scale * (field.At(difference.after + i) - field.At(difference.before + i));
    }
    results[i + 1] = measure(rows);
  }
  for (const Index end : { Index{ 0 }, last })
  {
    results[end] = measure(field.Derivative(region, { region.lower[0] + end, y, z }));
  }
}

HWY_FLATTEN void
JacobiansOfRow(const DisplacementField & field, const Region & region, Index y, Index z, double * results)
{
  MeasureDerivatives(
    field, region, y, z, results, [](const Matrix & derivative) MongeAmpere_LAMBDA { return Determinant(derivative); });
}

HWY_FLATTEN void
LeastInvariantsOfRow(const DisplacementField & field,
                     const Region &            region,
                     double                    least,
                     Index                     y,
                     Index                     z,
                     double *                  results)
{
  MeasureDerivatives(field, region, y, z, results, [least](const Matrix & derivative) MongeAmpere_LAMBDA {
    const auto [trace, minors, determinant] = PrincipalInvariants(Lowered(derivative, least));
    // In this order a NaN comes through.
    const double lesser = trace < minors ? trace : minors;
    return lesser < determinant ? lesser : determinant;
  });
}

void
SmoothEmptyRow(DisplacementField & field, const Grid<float> & weight, Index y, Index z)
{
  thread_local ScratchBuffer buffer;
  const Layout               layout = field.GetLayout();
  const Extent &             size = layout.Size();
  Vector                     pull{};
  for (int axis = 0; axis < 3; ++axis)
  {
    pull[axis] = size[axis] > 1 ? 1 / (field.spacing[axis] * field.spacing[axis]) : 0;
  }
  // Along the row all voxels change at once, which needs damping.
  pull = (1 / (3 * pull[0] + 2 * pull[1] + 2 * pull[2])) * pull;
  const float * weights = weight.Row(y, z);
  float *       old = buffer.Reserve(layout.RowStride() + 2 * MaximumLanes) + MaximumLanes;
  for (Grid<float> & component : field)
  {
    const auto rowAt = [&](Index dy, Index dz) { return component.Data() + layout.MirroredRowOffset(y + dy, z + dz); };
    float *    row = rowAt(0, 0);
    const std::array around{ old - 1, old + 1, rowAt(-1, 0), rowAt(1, 0), rowAt(0, -1), rowAt(0, 1) };
    std::copy_n(row, size[0], old);
    RepeatEnds(old, 1, layout.RowStride(), size[0]);
    ForRunsOfRow(layout, y, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
      const Index  x = run.first[0];
      const Floats here = LoadFloats(row + x);
      Floats       smooth = here;
      for (std::size_t axis = 0; axis < 3; ++axis)
      {
        const Floats curvature =
          LoadFloats(around[2 * axis] + x) + LoadFloats(around[2 * axis + 1] + x) - (here + here);
        smooth = hn::MulAdd(Splat<float>(pull[axis]), curvature, smooth);
      }
      StoreFloats(hn::IfThenElse(hn::And(LoadFloats(weights + x) == SplatIndex(0), run.IsReal(layout)), smooth, here),
                  row + x);
    });
  }
}

void
ComposeAfterPlane(const DisplacementField & second, DisplacementField & first, Index z)
{
  const Layout layout = first[0].GetLayout();
  const auto   inputs = DataOfEach(second);
  const auto   outputs = DataOfEach(first);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> arrival = run.Indices();
    for (int axis = 0; axis < 3; ++axis)
    {
      arrival[axis] += LoadFloats(outputs[axis] + run.offset);
    }
    Trilinear sample(layout, arrival);
    for (int axis = 0; axis < 3; ++axis)
    {
      StoreFloats(FlushTiny(LoadFloats(outputs[axis] + run.offset) + sample(inputs[axis])), outputs[axis] + run.offset);
    }
  });
}

FieldKernels
FieldKernelTable()
{
  return { &SmoothSlab,           &FlagFoldsOfPlane, &JacobianOfPlane,  &JacobiansOfRow,
           &LeastInvariantsOfRow, &SmoothEmptyRow,   &ComposeAfterPlane };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(FieldKernelTable);

FieldKernels
GetFieldKernels()
{
  return HWY_DYNAMIC_DISPATCH(FieldKernelTable)();
}
} // namespace mongeampere
#endif
