// SPDX-License-Identifier: Apache-2.0
#include "TransportKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "TransportKernels.cxx"
#include <hwy/foreach_target.h>
#include "BoxAverage-inl.h"
#include "Stencil-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
template <int VDimension, typename T>
class TransportRow
{
public:
  using V = Lanes<T>;

  static void
  Relax(Level<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    // Bit 0 says that a block is relaxed in this sweep, and bit 1 that it needs the next.
    std::uint8_t *       blocks = level.restless.Row(y, z);
    std::uint8_t * const end = blocks + level.restless.Size()[0];
    std::transform(blocks, end, blocks, [&](std::uint8_t flags) { return equation.everywhere ? 1 : flags >> 1U; });
    if (std::find(blocks, end, 1) == end)
    {
      return;
    }

    const TransportRow row(level, equation, y, z);
    for (Index parity = 0; parity < 2; ++parity)
    {
      row.ForVoxels(
        parity, blocks, [&](Index i, Index slot, LaneMask<T> valid, const Voxels & voxels) MongeAmpere_LAMBDA {
          const Solved solved = row.Solve(voxels);
          const V      shift = hn::IfThenElseZero(valid, solved.shift - row.Tau(slot));
          // A steep g acts as advection, which an undamped update overshoots.
          AddTo<T>(level.u.Data() + slot,
                   shift * solved.weight / hn::MulAdd(voxels.wanted, voxels.steepness, solved.weight));
          const auto settled =
            hn::And(hn::Abs(shift * solved.weight) < Splat<T>(equation.settled), IsPositiveDefinite(voxels.a));
          blocks[i / MaximumLanes] |= hn::AllTrue(Tag<T>(), settled) ? 0U : 2U;
        });
      level.u.MirrorRow(y, z);
    }
  }

  static RowSums
  ComputeResidual(Level<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    const TransportRow row(level, equation, y, z);
    const Tag<T>       d;
    V                  error = hn::Zero(d);
    V                  total = error;
    V                  supplied = error;
    V                  received = error;
    V                  least = Splat<T>(std::numeric_limits<T>::max());
    Index              nonConvex = 0;
    for (Index parity = 0; parity < 2; ++parity)
    {
      row.ForVoxels(
        parity, nullptr, [&](Index, Index slot, LaneMask<T> valid, const Voxels & voxels) MongeAmpere_LAMBDA {
          const Solved solved = row.Solve(voxels);
          const V      residual = hn::IfThenElseZero(valid, solved.weight * (solved.shift - row.Tau(slot)));
          hn::StoreU(residual, d, level.residual.Data() + slot);
          const V excess = hn::IfThenElseZero(valid, (voxels.a.det * row.m_PerVolume - voxels.wanted) * voxels.g);
          const V supply = hn::IfThenElseZero(valid, voxels.supply);
          error = error + hn::Abs(excess);
          total = total + residual;
          supplied = supplied + supply;
          received = received + excess;
          least = hn::IfThenElse(valid, hn::Min(least, voxels.a.det * row.m_PerVolume), least);
          nonConvex += static_cast<Index>(hn::CountTrue(d, hn::AndNot(IsPositiveDefinite(voxels.a), valid)));
        });
    }
    return { SumOf<T>(error),    SumOf<T>(total),
             SumOf<T>(supplied), SumOf<T>(supplied) + SumOf<T>(received),
             nonConvex,          -LargestOf<T>(hn::Neg(least)) };
  }

  static void
  DefineTau(Level<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    const TransportRow row(level, equation, y, z);
    for (Index parity = 0; parity < 2; ++parity)
    {
      row.ForVoxels(
        parity, nullptr, [&](Index, Index slot, LaneMask<T> valid, const Voxels & voxels) MongeAmpere_LAMBDA {
          const Solved solved = row.Solve(voxels);
          // Far from the solution, a voxel may be asked for more mass than it has, which would blow the coarse grid up.
          const V demand = hn::Min(hn::Max(row.Tau(slot), hn::Neg(voxels.supply)), voxels.supply);
          hn::StoreU(
            hn::IfThenElseZero(valid, solved.shift - demand / solved.weight), Tag<T>(), level.tau.Data() + slot);
        });
    }
  }

  static RowKernels<T, TransportEquation>
  Kernels()
  {
    return { &Relax, &ComputeResidual, &DefineTau };
  }

private:
  /** A vector of voxels, on its way through the stages. */
  struct Voxels
  {
    Invariants<V> a;
    /** The voxel's image. */
    std::array<BoxSide<T>, 3> box;
    /** c f */
    V supply;
    V g;
    /** c f / g: the Jacobian that the equation wants. */
    V wanted;
    /** The sum over the axes of |dg/dx| / h. */
    V steepness;
  };

  struct Solved
  {
    V shift;
    /** The diagonal of the linearised equation. */
    V weight;
  };

  HWY_INLINE
  TransportRow(const Level<T> & level, const TransportEquation & equation, Index y, Index z)
    : m_Level(level)
    , m_Equation(equation)
    , m_Y(y)
    , m_Z(z)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      m_Square[axis] = Splat<T>(level.spacing[axis] * level.spacing[axis]);
      m_PerSquare[axis] = Splat<T>(1 / (level.spacing[axis] * level.spacing[axis]));
    }
    // In the order of the determinant's own products, so that equal densities give no shift at all.
    m_Volume = VDimension == 2 ? m_Square[0] * m_Square[2] : m_Square[1] * (m_Square[0] * m_Square[2]);
    m_PerVolume = Splat<T>(1) / m_Volume;
  }

  /** Vectors of one colour of the row. Each stage runs over all of them before the next starts: one long chain of
   * gathers and divisions would leave the processor waiting. */
  struct Batch
  {
    static constexpr Index       Capacity = 8;
    std::array<Voxels, Capacity> voxels;
    std::array<Index, Capacity>  starts;
    Index                        size;
  };

  /** Calls finish(i, slot, valid lanes, voxels) along one colour of the row, in the flagged blocks or in all. */
  template <typename TFinish>
  HWY_INLINE void
  ForVoxels(Index parity, const std::uint8_t * blocks, const TFinish & finish) const
  {
    const Index count = Count(parity);
    const Index firstSlot = FirstSlot(parity);
    Batch       batch; // NOLINT(cppcoreguidelines-pro-type-member-init): Fill sets what is read
    for (Index next = 0; next < count;)
    {
      next = Fill(parity, blocks, next, batch);
      for (Index k = 0; k < batch.size; ++k)
      {
        const Index i = batch.starts[k];
        finish(i, firstSlot + i, FirstLanes(count - i), batch.voxels[k]);
      }
    }
  }

  /** Locates and samples the vectors from i on, and returns where the next batch starts. The three kernels share this
   * one copy, since it is most of their code. */
  HWY_NOINLINE Index
  Fill(Index parity, const std::uint8_t * blocks, Index i, Batch & HWY_RESTRICT batch) const
  {
    const Stencil<VDimension> stencil(m_Level.u, parity, m_Y, m_Z);
    const Index               count = Count(parity);
    const Index               firstSlot = FirstSlot(parity);
    Index                     filled = 0;
    for (; i < count && filled < Batch::Capacity; i += LaneCount<T>)
    {
      if (blocks == nullptr || blocks[i / MaximumLanes] != 0)
      {
        Locate(stencil.template At<T>(i), FirstLanes(count - i), 2 * i + parity, firstSlot + i, batch.voxels[filled]);
        batch.starts[filled++] = i;
      }
    }
    for (Index k = 0; k < filled; ++k)
    {
      Sample(batch.voxels[k]);
    }
    batch.size = filled;
    return i;
  }

  [[nodiscard]] HWY_INLINE Index
  Count(Index parity) const
  {
    return (m_Level.u.Size()[0] + 1 - parity) / 2;
  }

  [[nodiscard]] HWY_INLINE Index
  FirstSlot(Index parity) const
  {
    return m_Level.u.GetLayout().RowOffset(m_Y, m_Z) + m_Level.u.GetLayout().Slot(parity);
  }

  static HWY_INLINE LaneMask<T>
                    FirstLanes(Index count)
  {
    return hn::FirstN(Tag<T>(), static_cast<std::size_t>(std::min(count, LaneCount<T>)));
  }

  /** Finds the Hessian and the image of the voxels x, x + 2, ... */
  HWY_INLINE void
  Locate(const Differences<V> & differences, LaneMask<T> valid, Index x, Index slot, Voxels & voxels) const
  {
    const Tag<T> d;
    Hessian<V>   a = KeepLanes(valid, differences.second);
    a.xx = a.xx + m_Square[0];
    a.yy = a.yy + m_Square[1];
    a.zz = a.zz + m_Square[2];
    voxels.a = InvariantsOf<VDimension>(a);

    const auto centre = [](Index cell) MongeAmpere_LAMBDA { return Splat<T>(static_cast<double>(cell) + 0.5); };
    const std::array<V, 3> centres{ hn::MulAdd(Splat<T>(2), hn::Iota(d, 0), centre(x)), centre(m_Y), centre(m_Z) };
    // The extent of the image along each axis. Shear counts three times, which gives a needle along a diagonal about
    // its bounding box: a narrower box misses the mass between the images of neighbours.
    const auto extent = [](V along, V shear, V otherShear) MongeAmpere_LAMBDA {
      return hn::MulAdd(Splat<T>(3), shear * shear + otherShear * otherShear, along * along);
    };
    const std::array<V, 3> extents{ extent(a.xx, a.xy, a.xz), extent(a.yy, a.xy, a.yz), extent(a.zz, a.xz, a.yz) };
    V                      travel = hn::Zero(d);
    for (int axis = 0; axis < 3; ++axis)
    {
      const V half = Splat<T>(0.5) * differences.first[axis];
      const V moved = half * m_PerSquare[axis];
      travel = hn::MulAdd(moved, half, travel);
      voxels.box[axis] = { centres[axis] + moved,
                           BoxWidth(extents[axis] * m_PerSquare[axis] * m_PerSquare[axis], axis) };
    }

    V c = Splat<T>(m_Equation.c);
    if (m_Equation.penalty > 0)
    {
      constexpr double LargestExponent = 30;
      const double *   u = m_Level.u.Data() + slot;
      const V          phi =
        Narrow<T>(hn::LoadU(Tag<double>(), u), hn::LoadU(Tag<double>(), u + (SpansTwo<T> ? LaneCount<double> : 0)));
      const V exponent = Splat<T>(m_Equation.penalty) * hn::MulAdd(Splat<T>(0.5), travel, phi + phi);
      c = hn::Exp(d, hn::Max(hn::Min(exponent, Splat<T>(LargestExponent)), Splat<T>(-LargestExponent)));
    }
    voxels.supply = hn::IfThenElse(valid, c * hn::LoadU(d, m_Level.f.Data() + slot), Splat<T>(1));
  }

  /** Point samples of g miss mass where the map spreads a voxel over several, so the box is as wide as the stretch.
   * Under a slight stretch it stays one voxel wide, which is as accurate and much cheaper. */
  [[nodiscard]] HWY_INLINE V
  BoxWidth(V squaredStretch, int axis) const
  {
    constexpr double Slight = 1.25;
    // Bounds the cost of a voxel while an iterate is wild.
    constexpr Index WidestBox = 62;
    const V         one = Splat<T>(1);
    const auto      stretched = squaredStretch > Splat<T>(Slight * Slight);
    if (HWY_LIKELY(hn::AllFalse(Tag<T>(), stretched)))
    {
      return one;
    }
    const V stretch = hn::Sqrt(squaredStretch);
    const V width = hn::Min(stretch, hn::MulAdd(Splat<T>(2), stretch - Splat<T>(Slight), one));
    return hn::IfThenElse(
      stretched,
      hn::Min(width, Splat<T>(static_cast<double>(std::min<Index>(WidestBox, m_Level.g.Size()[axis])))),
      one);
  }

  HWY_INLINE void
  Sample(Voxels & voxels) const
  {
    const BoxMean<T> g = AverageOverBox<VDimension>(m_Level.g, voxels.box);
    voxels.g = g.value;
    voxels.wanted = voxels.supply / g.value;
    voxels.steepness = Splat<T>(0);
    for (int axis = 0; axis < 3; ++axis)
    {
      // g changes as the box moves, and also as it narrows, if there is more mass at its rim than within.
      const V width = voxels.box[axis].width;
      V       narrowing = Splat<T>(0);
      if (!hn::AllFalse(Tag<T>(), width > Splat<T>(1)))
      {
        narrowing = hn::IfThenElseZero(width > Splat<T>(1), Splat<T>(2) * (g.rim[axis] - (g.value + g.value) / width));
      }
      voxels.steepness = hn::MulAdd(m_PerSquare[axis], hn::Max(hn::Abs(g.slope[axis]), narrowing), voxels.steepness);
    }
  }

  [[nodiscard]] HWY_INLINE Solved
  Solve(const Voxels & voxels) const
  {
    const Root<V> root = SelectConvexRoot<VDimension>(voxels.a, voxels.wanted * m_Volume);
    const V       weight = root.slope * m_PerVolume * voxels.g;
    if (m_Equation.penalty == 0)
    {
      return { root.shift, weight };
    }
    // With a reach, c rises with phi too.
    const V stiffer = hn::MulAdd(Splat<T>(2 * m_Equation.penalty), voxels.supply, weight);
    return { root.shift * weight / stiffer, stiffer };
  }

  [[nodiscard]] HWY_INLINE V
  Tau(Index slot) const
  {
    return m_Level.tau.IsEmpty() ? hn::Zero(Tag<T>()) : hn::LoadU(Tag<T>(), m_Level.tau.Data() + slot);
  }

  std::array<V, 3>  m_Square{};
  std::array<V, 3>  m_PerSquare{};
  V                 m_Volume{};
  V                 m_PerVolume{};
  const Level<T> &  m_Level;
  TransportEquation m_Equation;
  Index             m_Y;
  Index             m_Z;
};

auto
TransportKernels(unsigned int dimension)
{
  return dimension == 2 ? std::tuple{ TransportRow<2, float>::Kernels(), TransportRow<2, double>::Kernels() }
                        : std::tuple{ TransportRow<3, float>::Kernels(), TransportRow<3, double>::Kernels() };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(TransportKernels);

template <typename T>
RowKernels<T, TransportEquation>
SelectTransportKernels(unsigned int dimension)
{
  return std::get<RowKernels<T, TransportEquation>>(HWY_DYNAMIC_DISPATCH(TransportKernels)(dimension));
}

template RowKernels<float, TransportEquation>
SelectTransportKernels(unsigned int);
template RowKernels<double, TransportEquation>
SelectTransportKernels(unsigned int);
} // namespace mongeampere
#endif
