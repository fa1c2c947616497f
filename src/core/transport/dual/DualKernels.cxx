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
    return { &Lack, &GuessSelf, &ScaleMass, &StepSelf, &DivideSums };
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

  /** Calls visit(slot, the masses, which of them are above 0) for the vectors that hold any mass. */
  template <typename TVisit>
  static HWY_INLINE void
  ForMasses(const LatticeMeasure & measure, Index y, Index z, const TVisit & visit)
  {
    const Index first = measure.mass.GetLayout().RowOffset(y, z);
    for (Index slot = first; slot < first + measure.lattice.size[0]; slot += LaneCount<T>)
    {
      const V mass = Converted(Tag<T>(), hn::LoadU(hn::Rebind<float, Tag<T>>(), measure.mass.Data() + slot));
      if (const LaneMask<T> held = mass > Splat<T>(0); !hn::AllFalse(Tag<T>(), held))
      {
        visit(slot, mass, held);
      }
    }
  }

  static Sums<2>
  Lack(const DualProblem &      problem,
       const Grid<double> &     targetPotential,
       const Grid<double> &     sourceTransform,
       PreconditionedGradient & result,
       Index                    y,
       Index                    z)
  {
    constexpr double OverRelaxation = 1.3;
    const Index      stride = result.step.GetLayout().RowStride();
    std::fill_n(result.gradient.Row(y, z), stride, 0.0F);
    std::fill_n(result.step.Row(y, z), stride, 0.0F);
    const double damping = problem.Damping();
    const V      balance = Splat<T>(problem.Balance());
    V            sizes = Splat<T>(0);
    V            lacks = sizes;
    ForMasses(problem.target, y, z, [&](Index slot, V mass, LaneMask<T> held) MongeAmpere_LAMBDA {
      // The potentials are far larger than their difference.
      const auto gap = [&](double share) MongeAmpere_LAMBDA {
        return Rounded(slot, [&](Index at) MongeAmpere_LAMBDA {
          return Splat<double>(share) * hn::LoadU(Tag<double>(), sourceTransform.Data() + at) -
                 hn::LoadU(Tag<double>(), targetPotential.Data() + at);
        });
      };
      const V wanted =
        problem.relaxation > 0 ? BoundedExp(Splat<T>(-problem.relaxation) * Load(targetPotential, slot)) : balance;
      const V lack = mass * (wanted - BoundedExp(hn::Neg(gap(1))));
      Store(lack, result.gradient, slot);
      Store(hn::IfThenElseZero(held, Splat<T>(OverRelaxation) * gap(damping)), result.step, slot);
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
    ForMasses(measure, y, z, [&](Index slot, V mass, LaneMask<T>) MongeAmpere_LAMBDA {
      hn::StoreU(mass * BoundedExp(Load(potential, slot)), Tag<T>(), scaled.Data() + slot);
    });
  }

  static Sums<2>
  StepSelf(const DualProblem &    problem,
           const LatticeMeasure & measure,
           const Grid<T> &        blurred,
           double                 share,
           Grid<double> &         potential,
           Index                  y,
           Index                  z)
  {
    const V perTypical = Splat<T>(1 / problem.blur.typicalSum);
    const V damping = Splat<T>(problem.Damping());
    V       residual = Splat<T>(0);
    V       value = residual;
    ForMasses(measure, y, z, [&](Index slot, V mass, LaneMask<T> held) MongeAmpere_LAMBDA {
      const V sum = hn::IfThenElse(held, perTypical * hn::LoadU(Tag<T>(), blurred.Data() + slot), Splat<T>(1));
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
  DivideSums(const LatticeMeasure & measure,
             const Grid<double> &   cross,
             const Grid<double> &   ramp,
             T *                    ratios,
             Index                  y,
             Index                  z)
  {
    ForMasses(measure, y, z, [&](Index slot, V, LaneMask<T>) MongeAmpere_LAMBDA {
      const V gap = Rounded(slot, [&](Index at) MongeAmpere_LAMBDA {
        return hn::LoadU(Tag<double>(), cross.Data() + at) - hn::LoadU(Tag<double>(), ramp.Data() + at);
      });
      hn::StoreU(BoundedExp(gap), Tag<T>(), ratios + (slot - cross.GetLayout().RowOffset(y, z)));
    });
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
