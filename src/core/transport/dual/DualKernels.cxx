// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DualKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/dual/DualKernels.cxx"
#include <hwy/foreach_target.h>
#include "base/Lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
template <typename T>
class DualRow
{
public:
  static DualKernels<T>
  Kernels()
  {
    return { &Subtract, &Lack, &GuessSelf, &ScaleMass, &StepSelf, &Convolve };
  }

private:
  using V = Lanes<T>;

  /** Of read(a slot), which gives doubles. */
  template <typename TRead>
  static HWY_INLINE V
  Rounded(Index slot, const TRead & read)
  {
    return Narrow<T>(read(slot), read(slot + (SpansTwo<T> ? LaneCount<double> : 0)));
  }

  static HWY_INLINE V
  Load(const Grid<double> & grid, Index slot)
  {
    return Rounded(slot, [&](Index at) MongeAmpere_LAMBDA { return hn::LoadU(Tag<double>(), grid.Data() + at); });
  }

  static HWY_INLINE V
  Load(const Grid<float> & grid, Index slot)
  {
    return Converted(Tag<T>(), hn::LoadU(hn::Rebind<float, Tag<T>>(), grid.Data() + slot));
  }

  static HWY_INLINE void
  Store(V values, Grid<float> & grid, Index slot)
  {
    const hn::Rebind<float, Tag<T>> d;
    hn::StoreU(Converted(d, values), d, grid.Data() + slot);
  }

  static HWY_INLINE V
  BoundedExp(V power)
  {
    return hn::Exp(Tag<T>(), hn::Max(hn::Min(power, Splat<T>(LargestLogRatio)), Splat<T>(-LargestLogRatio)));
  }

  /** Of the penalty on a marginal. */
  static HWY_INLINE V
  Conjugate(V potential, double relaxation)
  {
    return relaxation > 0 ? hn::Expm1(Tag<T>(), Splat<T>(-relaxation) * potential) * Splat<T>(-1 / relaxation)
                          : potential;
  }

  /** Calls visit(slot, the masses, which of them are above 0) for the vectors of a row's span. */
  template <typename TVisit>
  static HWY_INLINE void
  ForMasses(const LatticeMeasure & measure, Index y, Index z, const TVisit & visit)
  {
    const Index first = measure.mass.GetLayout().RowOffset(y, z);
    const Span  span = measure.lattice.SpanOf(y, z).InVectors();
    for (Index slot = first + span.begin; slot < first + span.end; slot += LaneCount<T>)
    {
      const V mass = Load(measure.mass, slot);
      visit(slot, mass, mass > Splat<T>(0));
    }
  }

  template <typename TValue>
  static HWY_INLINE void
  ClearAroundSpan(const LatticeMeasure & measure, Grid<TValue> & grid, Index y, Index z)
  {
    const Span span = measure.lattice.SpanOf(y, z).InVectors();
    std::fill_n(grid.Row(y, z), span.begin, TValue{ 0 });
    std::fill_n(grid.Row(y, z) + span.end, grid.GetLayout().RowStride() - span.end, TValue{ 0 });
  }

  static void
  Subtract(const LatticeMeasure &      measure,
           const SoftCTransform::Row & row,
           const Grid<double> &        potential,
           Grid<float> &               gaps)
  {
    const double * subtracted = potential.Row(row.y, row.z);
    const Index    first = gaps.GetLayout().RowOffset(row.y, row.z);
    const Span     span = measure.lattice.SpanOf(row.y, row.z).InVectors();
    const auto     gap = [&](Index x) MongeAmpere_LAMBDA {
      return hn::LoadU(Tag<double>(), row.values + x) - hn::LoadU(Tag<double>(), subtracted + x);
    };
    for (Index x = span.begin; x < span.end; x += LaneCount<T>)
    {
      Store(Rounded(x, gap), gaps, first + x);
    }
  }

  static Sums<2>
  Lack(const DualProblem &      problem,
       const Grid<double> &     targetPotential,
       PreconditionedGradient & result,
       Index                    y,
       Index                    z)
  {
    constexpr double OverRelaxation = 1.3;
    ClearAroundSpan(problem.target, result.gradient, y, z);
    ClearAroundSpan(problem.target, result.step, y, z);
    const V damping = Splat<T>(problem.Damping());
    const V balance = Splat<T>(problem.Balance());
    V       sizes = Splat<T>(0);
    V       lacks = sizes;
    ForMasses(problem.target, y, z, [&](Index slot, V mass, LaneMask<T> held) MongeAmpere_LAMBDA {
      const V gap = Load(result.step, slot);
      const V relaxed =
        problem.relaxation > 0 ? Splat<T>(-problem.relaxation) * Load(targetPotential, slot) : Splat<T>(0);
      const V lack = mass * ((problem.relaxation > 0 ? BoundedExp(relaxed) : balance) - BoundedExp(hn::Neg(gap)));
      Store(lack, result.gradient, slot);
      Store(hn::IfThenElseZero(held, Splat<T>(OverRelaxation) * damping * (gap + relaxed)), result.step, slot);
      sizes = sizes + hn::Abs(lack);
      lacks = lacks + lack;
    });
    return { { SumOf<T>(sizes), SumOf<T>(lacks) } };
  }

  static void
  GuessSelf(const DualProblem & problem, const LatticeMeasure & measure, Grid<double> & potential, Index y, Index z)
  {
    ForMasses(measure, y, z, [&](Index slot, V mass, LaneMask<T> held) MongeAmpere_LAMBDA {
      const V relative = hn::IfThenElse(held, mass / Splat<T>(measure.typical), Splat<T>(1));
      AddTo<T>(potential.Data() + slot, Splat<T>(-1 / (2 + problem.relaxation)) * hn::Log(Tag<T>(), relative));
    });
  }

  static void
  ScaleMass(const LatticeMeasure & measure, const Grid<double> & potential, Grid<T> & scaled, Index y, Index z)
  {
    ClearAroundSpan(measure, scaled, y, z);
    ForMasses(measure, y, z, [&](Index slot, V mass, LaneMask<T>) MongeAmpere_LAMBDA {
      hn::StoreU(mass * BoundedExp(Load(potential, slot)), Tag<T>(), scaled.Data() + slot);
    });
  }

  static Sums<2>
  StepSelf(const DualProblem &    problem,
           const LatticeMeasure & measure,
           const T *              blurred,
           double                 share,
           Grid<double> &         potential,
           Index                  y,
           Index                  z)
  {
    const V     perTypical = Splat<T>(1 / problem.blur.typicalSum);
    const V     damping = Splat<T>(problem.Damping());
    const Index first = potential.GetLayout().RowOffset(y, z);
    V           residual = Splat<T>(0);
    V           value = residual;
    ForMasses(measure, y, z, [&](Index slot, V mass, LaneMask<T> held) MongeAmpere_LAMBDA {
      const V sum = hn::IfThenElse(held, perTypical * hn::LoadU(Tag<T>(), blurred + (slot - first)), Splat<T>(1));
      const V before = Load(potential, slot);
      const V change = hn::Neg(hn::MulAdd(damping, hn::Log(Tag<T>(), sum), before));
      residual = hn::MulAdd(mass, hn::Abs(change), residual);
      const V terms = hn::MulAdd(Splat<T>(1 + problem.relaxation),
                                 Conjugate(before + change, problem.relaxation),
                                 Conjugate(before, problem.relaxation));
      value = hn::MulAdd(mass, terms, value);
      AddTo<T>(potential.Data() + slot, Splat<T>(share) * change);
    });
    return { { SumOf<T>(residual), SumOf<T>(value) } };
  }

  static void
  Convolve(const T * weights, Span taps, const T * values, Index stride, Span span, T * HWY_RESTRICT sums)
  {
    span.begin = ConvolveVectors<4>(weights, taps, values, stride, span, sums);
    span.begin = ConvolveVectors<2>(weights, taps, values, stride, span, sums);
    ConvolveVectors<1>(weights, taps, values, stride, span, sums);
  }

  /** Several sums at once hide the latency of the additions. Returns where it stopped. */
  template <Index VCount>
  static HWY_INLINE Index
  ConvolveVectors(const T * weights, Span taps, const T * values, Index stride, Span span, T * HWY_RESTRICT sums)
  {
    Index i = span.begin;
    for (; i + VCount * LaneCount<T> <= span.end; i += VCount * LaneCount<T>)
    {
      std::array<V, VCount> parts; // NOLINT(cppcoreguidelines-pro-type-member-init): set next
      for (V & part : parts)
      {
        part = Splat<T>(0);
      }
      for (Index tap = taps.begin; tap < taps.end; ++tap)
      {
        for (Index k = 0; k < VCount; ++k)
        {
          const V value = hn::LoadU(Tag<T>(), values + (i + k * LaneCount<T> + tap * stride));
          parts[k] = hn::MulAdd(hn::Set(Tag<T>(), weights[tap]), value, parts[k]);
        }
      }
      for (Index k = 0; k < VCount; ++k)
      {
        hn::StoreU(parts[k], Tag<T>(), sums + i + k * LaneCount<T>);
      }
    }
    return i;
  }
};

auto
DualKernelTables()
{
  return std::tuple{ DualRow<float>::Kernels(), DualRow<double>::Kernels() };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(DualKernelTables);

template <typename T>
DualKernels<T>
GetDualKernels()
{
  return std::get<DualKernels<T>>(HWY_DYNAMIC_DISPATCH(DualKernelTables)());
}

template DualKernels<float>
GetDualKernels();
template DualKernels<double>
GetDualKernels();
} // namespace mongeampere
#endif
