// SPDX-License-Identifier: Apache-2.0
#include "transport/fas/TransportKernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/fas/TransportKernels.cxx"
#include <hwy/foreach_target.h>
#include "transport/fas/TransportRow-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
/** The three operators that the multigrid asks of a row. */
template <int VDimension, typename T>
struct TransportOperators
{
  using V = Lanes<T>;
  using Row = TransportRow<VDimension, T>;
  using Voxels = typename Row::Voxels;
  using Solved = typename Row::Solved;

  /** g is kept in the place of the residual, with the update's damping, from 0 to 1, in its last 8 bits. */
  static HWY_INLINE V
  Pack(V g, V damping)
  {
    const hn::RebindToSigned<Tag<T>> d;
    const auto                       byte = hn::Set(d, 255);
    const auto                       rounded = hn::AndNot(byte, hn::BitCast(d, g) + hn::Set(d, 128));
    return hn::BitCast(Tag<T>(), hn::Or(rounded, hn::And(byte, hn::ConvertTo(d, Splat<T>(255.5) * damping))));
  }

  static HWY_INLINE std::array<V, 2>
                    Unpack(V packed)
  {
    const hn::RebindToSigned<Tag<T>> d;
    const auto                       byte = hn::Set(d, 255);
    const auto                       bits = hn::BitCast(d, packed);
    return { hn::BitCast(Tag<T>(), hn::AndNot(byte, bits)),
             Splat<T>(1.0 / 255) * hn::ConvertTo(Tag<T>(), hn::And(byte, bits)) };
  }

  static void
  Relax(TransportLevel<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    // A stretched voxel makes the equation anisotropic, and then a longer step smooths about twice as fast.
    constexpr double OverRelaxation = 1.3;
    constexpr double OverRelaxationWithKeptG = 1.15;
    // Bit 0 says that a block is relaxed in this sweep, and bit 1 that it needs the next.
    std::uint8_t *       blocks = level.restless.Row(y, z);
    std::uint8_t * const end = blocks + level.restless.Size()[0];
    std::transform(blocks, end, blocks, [&](std::uint8_t flags) { return equation.everywhere ? 1 : flags >> 1U; });
    if (std::find(blocks, end, 1) == end)
    {
      return;
    }

    const Row  row(level, equation, y, z);
    T * const  kept = level.residual.Data();
    const auto step =
      [&, u = level.u.Data(), small = Splat<T>(equation.settled)](
        Index i, Index slot, LaneMask<T> valid, const Voxels & voxels, const Solved & solved, V share)
        MongeAmpere_LAMBDA {
          const V shift = hn::IfThenElseZero(valid, solved.shift - row.Tau(slot));
          AddTo<T>(u + slot, share * shift);
          const auto settled = hn::And(hn::Abs(shift * solved.weight) < small, IsPositiveDefinite(voxels.a));
          for (Index block = 0; block < Row::BlocksInVector; ++block)
          {
            const auto restless = hn::AndNot(settled, hn::And(valid, Row::LanesOfBlocks(block, block + 1)));
            blocks[i / BlockLanes + block] |= hn::AllFalse(Tag<T>(), restless) ? 0U : 2U;
          }
        };
    const auto withSample = [&](Index i, Index slot, LaneMask<T> valid, const Voxels & voxels) MongeAmpere_LAMBDA {
      const Solved solved = row.Solve(voxels);
      // A steep g acts as advection, which an undamped update overshoots.
      const V damping = solved.weight / hn::MulAdd(solved.wanted, voxels.steepness, solved.weight);
      hn::StoreU(Pack(voxels.g, damping), Tag<T>(), kept + slot);
      step(i, slot, valid, voxels, solved, Splat<T>(OverRelaxation) * damping);
    };
    const auto withKept = [&](Index i, Index slot, LaneMask<T> valid, Voxels & voxels) MongeAmpere_LAMBDA {
      const auto [g, damping] = Unpack(hn::LoadU(Tag<T>(), kept + slot));
      voxels.g = g;
      step(i, slot, valid, voxels, row.Solve(voxels), Splat<T>(OverRelaxationWithKeptG) * damping);
    };
    for (Index parity = 0; parity < 2; ++parity)
    {
      if (equation.samples)
      {
        row.ForVoxels(parity, blocks, withSample);
      }
      else
      {
        row.template ForVoxels<false>(parity, blocks, withKept);
      }
      level.u.MirrorRow(y, z);
    }
  }

  static RowSums
  ComputeResidual(TransportLevel<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    const Row    row(level, equation, y, z);
    const Tag<T> d;
    V            error = hn::Zero(d);
    V            total = error;
    V            supplied = error;
    V            received = error;
    V            stretch = error;
    V            least = Splat<T>(std::numeric_limits<T>::max());
    Index        nonConvex = 0;
    for (Index parity = 0; parity < 2; ++parity)
    {
      row.ForVoxels(
        parity, nullptr, [&](Index, Index slot, LaneMask<T> valid, const Voxels & voxels) MongeAmpere_LAMBDA {
          const Solved solved = row.Solve(voxels);
          const V      residual = hn::IfThenElseZero(valid, solved.weight * (solved.shift - row.Tau(slot)));
          hn::StoreU(residual, d, level.residual.Data() + slot);
          const V excess = hn::IfThenElseZero(valid, (row.Determinant(voxels) - solved.wanted) * voxels.g);
          const V supply = hn::IfThenElseZero(valid, voxels.supply);
          error = error + hn::Abs(excess);
          total = total + residual;
          supplied = supplied + supply;
          received = received + excess;
          const auto & [alongX, alongY, alongZ] = voxels.squaredStretches;
          stretch = hn::MulAdd(supply, hn::Max(alongX, hn::Max(alongY, alongZ)), stretch);
          const V    determinant = row.Determinant(voxels);
          const auto counts =
            hn::Or(hn::LoadU(d, level.f.Data() + slot) >= Splat<T>(equation.realMass), determinant <= hn::Zero(d));
          least = hn::IfThenElse(hn::And(valid, counts), hn::Min(least, determinant), least);
          nonConvex += static_cast<Index>(hn::CountTrue(d, hn::AndNot(IsPositiveDefinite(voxels.a), valid)));
        });
    }
    return { SumOf<T>(error),    SumOf<T>(total),
             SumOf<T>(supplied), SumOf<T>(supplied) + SumOf<T>(received),
             nonConvex,          -LargestOf<T>(hn::Neg(least)),
             SumOf<T>(stretch) };
  }

  static void
  DefineTau(TransportLevel<T> & level, const TransportEquation & equation, Index y, Index z)
  {
    const Row row(level, equation, y, z);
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

  static TransportKernelSet<T>
  Kernels()
  {
    return { &Relax, &ComputeResidual, &DefineTau };
  }
};

auto
TransportKernels(unsigned int dimension)
{
  return dimension == 2
           ? std::tuple{ TransportOperators<2, float>::Kernels(), TransportOperators<2, double>::Kernels() }
           : std::tuple{ TransportOperators<3, float>::Kernels(), TransportOperators<3, double>::Kernels() };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(TransportKernels);

template <typename T>
TransportKernelSet<T>
SelectTransportKernels(unsigned int dimension)
{
  return std::get<TransportKernelSet<T>>(HWY_DYNAMIC_DISPATCH(TransportKernels)(dimension));
}

template TransportKernelSet<float>
SelectTransportKernels(unsigned int);
template TransportKernelSet<double>
SelectTransportKernels(unsigned int);
} // namespace mongeampere
#endif
