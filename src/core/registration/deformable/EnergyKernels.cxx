// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/EnergyKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "registration/deformable/EnergyKernels.cxx"
#include <hwy/foreach_target.h>
#include "image/Neighbours-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
template <std::size_t VRows>
HWY_INLINE void
MultiplyRows(MatrixView<const float> left,
             MatrixView<const float> right,
             MatrixView<float>       product,
             Index                   inner,
             Index                   width)
{
  for (Index x = 0; x < width; x += LaneCount<float>)
  {
    Channels<VRows> sums;
    for (Floats & sum : sums)
    {
      sum = SplatIndex(0);
    }
    for (Index k = 0; k < inner; ++k)
    {
      const Floats factor = LoadFloats(right.values + k * right.stride + x);
      for (std::size_t row = 0; row < VRows; ++row)
      {
        sums[row] =
          hn::MulAdd(hn::Set(Tag<float>(), left.values[static_cast<Index>(row) * left.stride + k]), factor, sums[row]);
      }
    }
    for (std::size_t row = 0; row < VRows; ++row)
    {
      StoreFloats(FlushTiny(sums[row]), product.values + static_cast<Index>(row) * product.stride + x);
    }
  }
}

void
Multiply(MatrixView<const float> left,
         MatrixView<const float> right,
         MatrixView<float>       product,
         Index                   rows,
         Index                   inner,
         Index                   width)
{
  // Enough independent sums to keep the multipliers busy, and few enough for the registers.
  constexpr Index Block = 8;
  for (Index row = 0; row < rows;)
  {
    const MatrixView<const float> from{ left.values + row * left.stride, left.stride };
    const MatrixView<float>       to{ product.values + row * product.stride, product.stride };
    if (row + Block <= rows)
    {
      MultiplyRows<Block>(from, right, to, inner, width);
      row += Block;
    }
    else
    {
      MultiplyRows<1>(from, right, to, inner, width);
      ++row;
    }
  }
}

/** The weights of a cubic B-spline's four coefficients, for its value and for its slope. */
struct SplineWeights
{
  Channels<4> value;
  Channels<4> slope;
};

HWY_INLINE SplineWeights
SplineWeightsAt(Floats t)
{
  const Floats s = SplatIndex(1) - t;
  const Floats half = Splat<float>(0.5);
  const Floats sixth = Splat<float>(1.0 / 6);
  const Floats twoThirds = Splat<float>(2.0 / 3);
  const Floats threeHalves = Splat<float>(1.5);
  return { { sixth * s * s * s,
             twoThirds + t * t * (half * t - SplatIndex(1)),
             twoThirds + s * s * (half * s - SplatIndex(1)),
             sixth * t * t * t },
           { hn::Neg(half * s * s),
             t * (threeHalves * t - SplatIndex(2)),
             s * (SplatIndex(2) - threeHalves * s),
             half * t * t } };
}

HWY_INLINE Floats
DotFour(const Channels<4> & a, const Channels<4> & b)
{
  return hn::MulAdd(a[0], b[0], hn::MulAdd(a[1], b[1], hn::MulAdd(a[2], b[2], a[3] * b[3])));
}

/** The spline's value, and then its slopes, at indices within the image. */
HWY_INLINE Channels<4>
           EvaluateSpline(const Layout & layout, const float * coefficients, const Channels<3> & index)
{
  Channels<3>              whole{ hn::Floor(index[0]), hn::Floor(index[1]), hn::Floor(index[2]) };
  SplineWeights            x = SplineWeightsAt(index[0] - whole[0]);
  SplineWeights            y = SplineWeightsAt(index[1] - whole[1]);
  SplineWeights            z = SplineWeightsAt(index[2] - whole[2]);
  const RunGatherer<float> gather(ToOffsets<float>(whole[0], 1) + ToOffsets<float>(whole[1], layout.RowStride()) +
                                  ToOffsets<float>(whole[2], layout.PlaneStride()));
  const Floats             zero = SplatIndex(0);
  Channels<4>              sums{ zero, zero, zero, zero };
  for (Index k = 0; k < 4; ++k)
  {
    Channels<3> sheet{ zero, zero, zero };
    for (Index j = 0; j < 4; ++j)
    {
      Channels<4>  row = gather(coefficients + layout.RowOffset(j, k));
      const Floats line = DotFour(row, x.value);
      sheet = { hn::MulAdd(y.value[j], line, sheet[0]),
                hn::MulAdd(y.value[j], DotFour(row, x.slope), sheet[1]),
                hn::MulAdd(y.slope[j], line, sheet[2]) };
    }
    sums = { hn::MulAdd(z.value[k], sheet[0], sums[0]),
             hn::MulAdd(z.value[k], sheet[1], sums[1]),
             hn::MulAdd(z.value[k], sheet[2], sums[2]),
             hn::MulAdd(z.slope[k], sheet[0], sums[3]) };
  }
  return sums;
}

void
SampleSplineOfPlane(const SplineSampling & sampling, const DisplacementField & field, SampledImage & sampled, Index z)
{
  constexpr Index   Ghosts = 3;
  const Layout      layout = sampled.values.GetLayout();
  const Layout      splineLayout = sampling.coefficients.GetLayout();
  const AffineLanes toImage(sampling.toImage);
  const AffineLanes back({ Transpose(sampling.toImage.matrix), {} });
  const auto        inputs = DataOfEach(field);
  const auto        gradient = DataOfEach(sampled.gradient);
  const Floats      gain = Splat<float>(sampling.gain);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> from = run.Indices();
    for (int axis = 0; axis < 3; ++axis)
    {
      from[axis] = hn::MulAdd(Splat<float>(sampling.share), LoadFloats(inputs[axis] + run.offset), from[axis]);
    }
    Channels<3> to = toImage(from);
    Channels<3> held;
    for (int axis = 0; axis < 3; ++axis)
    {
      // The comparison sends NaN to 0.
      held[axis] = hn::IfThenElseZero(to[axis] > SplatIndex(0),
                                      hn::Min(to[axis], SplatIndex(splineLayout.Size()[axis] - Ghosts - 1)));
    }
    Channels<4> spline = EvaluateSpline(splineLayout, sampling.coefficients.Data(), held);
    Channels<3> slopes;
    for (int axis = 0; axis < 3; ++axis)
    {
      slopes[axis] = hn::IfThenElseZero(held[axis] == to[axis], gain * spline[axis + 1]);
    }
    slopes = back(slopes);
    StoreFloats(FlushTiny(gain * spline[0]), sampled.values.Data() + run.offset);
    for (int axis = 0; axis < 3; ++axis)
    {
      StoreFloats(FlushTiny(slopes[axis]), gradient[axis] + run.offset);
    }
  });
}

void
AddIntensityTermOfPlane(const float *        derivative,
                        const SampledImage & sampled,
                        const Grid<float> &  jacobian,
                        double               share,
                        DisplacementField &  sum,
                        Grid<float> &        byJacobian,
                        Index                z)
{
  const Layout layout = sampled.values.GetLayout();
  const Index  first = z * layout.PlaneStride();
  const auto   gradient = DataOfEach(sampled.gradient);
  const auto   outputs = DataOfEach(sum);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    const Floats byValue = LoadFloats(derivative + (run.offset - first));
    Floats       factor = Splat<float>(share) * byValue;
    if (!jacobian.IsEmpty())
    {
      factor *= LoadFloats(jacobian.Data() + run.offset);
      float * output = byJacobian.Data() + run.offset;
      StoreFloats(FlushTiny(hn::MulAdd(byValue, LoadFloats(sampled.values.Data() + run.offset), LoadFloats(output))),
                  output);
    }
    for (int axis = 0; axis < 3; ++axis)
    {
      float * output = outputs[axis] + run.offset;
      StoreFloats(FlushTiny(hn::MulAdd(factor, LoadFloats(gradient[axis] + run.offset), LoadFloats(output))), output);
    }
  });
}

void
WriteStressOfPlane(const DisplacementField & field,
                   double                    share,
                   const Grid<float> &       byJacobian,
                   int                       component,
                   DisplacementField &       stress,
                   Index                     z)
{
  const Layout layout = byJacobian.GetLayout();
  const auto   inputs = DataOfEach(field);
  const auto   outputs = DataOfEach(stress);
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    auto         rows = DerivativeOfMapAt(layout, inputs, Splat<float>(share), run);
    Channels<3>  cofactors = CrossLanes(rows[(component + 1) % 3], rows[(component + 2) % 3]);
    Channels<3>  index = run.Indices();
    const Floats factor = Splat<float>(share) * LoadFloats(byJacobian.Data() + run.offset);
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto onFace = hn::Or(index[axis] == SplatIndex(0), index[axis] == SplatIndex(layout.Size()[axis] - 1));
      StoreFloats(FlushTiny(hn::IfThenElse(onFace, factor, Splat<float>(0.5) * factor) * cofactors[axis]),
                  outputs[axis] + run.offset);
    }
  });
}

void
AddAdjointDifferencesOfPlane(const DisplacementField & stress, Grid<float> & sum, Index z)
{
  const Layout layout = sum.GetLayout();
  const auto   inputs = DataOfEach(stress);
  float *      output = sum.Data();
  ForRunsOfPlane(layout, z, [&](const VoxelRun & run) MongeAmpere_LAMBDA {
    Channels<3> index = run.Indices();
    Floats      total = LoadFloats(output + run.offset);
    for (int axis = 0; axis < 3; ++axis)
    {
      if (layout.Size()[axis] > 1)
      {
        // The value before, less the value after. Beyond a face stands the negative of the value on it.
        Rises        rises = RisesAround(layout, inputs[axis], run);
        const Floats twice = SplatIndex(2) * LoadFloats(inputs[axis] + run.offset);
        total -= hn::IfThenElse(index[axis] == SplatIndex(0), twice, rises.behind[axis]) +
                 hn::IfThenElse(index[axis] == SplatIndex(layout.Size()[axis] - 1), hn::Neg(twice), rises.ahead[axis]);
      }
    }
    StoreFloats(hn::IfThenElseZero(run.IsReal(layout), total), output + run.offset);
  });
}

EnergyKernels
EnergyKernelTable()
{
  return {
    &Multiply, &SampleSplineOfPlane, &AddIntensityTermOfPlane, &WriteStressOfPlane, &AddAdjointDifferencesOfPlane
  };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(EnergyKernelTable);

EnergyKernels
GetEnergyKernels()
{
  return HWY_DYNAMIC_DISPATCH(EnergyKernelTable)();
}
} // namespace mongeampere
#endif
