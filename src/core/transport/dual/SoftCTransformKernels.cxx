// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/SoftCTransform.h"

#include "base/Planes.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/dual/SoftCTransformKernels.cxx"
#include <hwy/foreach_target.h>

#include "base/GatherRuns-inl.h"
#include "transport/dual/GaussianLine-inl.h"

#include <hwy/cache_control.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
/** The transform's sum separates into a pass along each axis. The sums along z are stored. The passes along y and x
 * then take a slab at a time, in the cache. The lanes run along x, but in the pass along x. */
template <typename T, bool VMoves>
class SoftPasses
{
public:
  using Use = std::function<double(const SoftCTransform::Row &)>;

  explicit SoftPasses(const SoftCTransform & transform)
    : m_Transform(transform)
    , m_In(transform.from.lattice.size)
    , m_Out(transform.to.size)
    , m_AlongZ(LineAlong<LineZ>(2))
    , m_AlongY(LineAlong<LineY>(1))
    , m_AlongX(LineAlong<LineX>(0))
    , m_Groups((m_In[0] + Count - 1) / Count)
    // An odd stride keeps the numbers of a line from sharing one set of the cache.
    , m_PlaneStride((m_Groups * m_In[1]) | 1)
    , m_Sums(m_PlaneStride * (m_Out[2] + 1))
    // Enough rows to fill the lanes, also where a plane has one.
    , m_SlabDepth((4 * Count + m_Out[1] - 1) / m_Out[1])
  {}

  [[nodiscard]] double
  Run(const Workers & workers, const Use & use) const
  {
    // Every line crosses all planes, so each thread would otherwise be the first to touch each new page.
    ForPlanes(
      workers, { m_In[0], m_In[1], m_Out[2] }, [this](Index z) { m_Sums.At(z * m_PlaneStride)->words[0][0] = 0; });
    workers.ForRanges(
      m_Groups * m_In[1], Count * (m_In[2] + m_Out[2]), [this](Index begin, Index end) { AlongZ(begin, end); });
    std::vector<double> sums(static_cast<std::size_t>((m_Out[2] + m_SlabDepth - 1) / m_SlabDepth));
    const Index         cost = m_SlabDepth * (m_In[0] * m_In[1] + m_Out[0] * m_Out[1]);
    workers.ForRanges(static_cast<Index>(sums.size()), cost, [&](Index begin, Index end) {
      Slab slab(*this);
      for (Index index = begin; index < end; ++index)
      {
        AlongY(index * m_SlabDepth, slab);
        sums[index] = AlongX(slab, use);
      }
    });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
  }

private:
  using LineZ = GaussianLine<T, VMoves ? 1 : 0>;
  using LineY = GaussianLine<T, VMoves ? 2 : 0>;
  using LineX = GaussianLine<T, VMoves ? 3 : 0>;
  using Term = typename LineZ::Input;
  using Reals = typename Term::Reals;
  using Wholes = typename Term::Wholes;
  using Whole = typename Term::Whole;
  static constexpr Index  Count = Term::Count;
  static constexpr double Ln2 = 0.693147180559945309417;
  using Doubles = hn::CappedTag<double, Count>;

  /** Room for values that are not set, and for a block or a narrow run beyond them. */
  template <typename TValue>
  class Buffer
  {
  public:
    explicit Buffer(Index count)
      : m_Storage(AllocateUnset(static_cast<std::size_t>(count + LineX::Block) * sizeof(TValue)))
    {}

    [[nodiscard]] TValue *
    At(Index index) const
    {
      return static_cast<TValue *>(m_Storage.get()) + index;
    }

  private:
    Storage m_Storage;
  };

  /** What one thread needs to take a slab along y and x. */
  struct Slab
  {
    explicit Slab(const SoftPasses & passes)
      : groupStride((RoundUp(passes.m_SlabDepth * passes.m_Out[1], Count) + LineY::Block) | 1)
      , rowStride(RoundUp(passes.m_Out[0], MaximumLanes))
      , sums(passes.m_Groups * groupStride)
      , lineY(passes.m_In[1])
      , lineX(passes.m_Groups * Count)
      , results(rowStride)
      , values(Count * rowStride)
      , moves(VMoves ? 3 * Count * rowStride : 0)
    {}

    Index groupStride;
    Index rowStride;
    /** The y and z of the rows that matter, and for each group of lanes their sums along z and y. */
    std::vector<std::array<Index, 2>> rows;
    Buffer<typename LineY::Output>    sums;
    Buffer<typename LineY::Input>     lineY;
    Buffer<typename LineX::Input>     lineX;
    Buffer<typename LineX::Output>    results;
    Buffer<double>                    values;
    Buffer<float>                     moves;
    std::vector<LineWindow>           windows;
  };

  template <typename TLine>
  [[nodiscard]] TLine
  LineAlong(int axis) const
  {
    const double spacing = m_Transform.to.spacing[axis];
    return { m_In[axis],
             m_Out[axis],
             (m_Transform.to.origin[axis] - m_Transform.from.lattice.origin[axis]) / spacing,
             spacing * spacing / (2 * m_Transform.blur.epsilon) };
  }

  /** One vector from the doubles of read(their first lane). Joining its halves in memory would stall the processor. */
  template <typename D, typename TRead>
  static HWY_INLINE hn::Vec<D>
                    Joined(D d, const TRead & read)
  {
#if HWY_TARGET != HWY_SCALAR
    if constexpr (hn::MaxLanes(Doubles()) < Count)
    {
      return hn::Combine(d, Converted(hn::Half<D>(), read(Count / 2)), Converted(hn::Half<D>(), read(0)));
    }
    else
#endif
    {
      return Converted(d, read(0));
    }
  }

  /** Within half of Ln2, float needs only a short series. */
  template <typename V>
  static HWY_INLINE V
  ExpNearZero(V x)
  {
    const Reals d;
    if constexpr (std::is_same_v<T, double>)
    {
      return hn::Exp(d, x);
    }
    else
    {
      const auto pair = [&](float even, float odd)
                          MongeAmpere_LAMBDA { return hn::MulAdd(hn::Set(d, odd), x, hn::Set(d, even)); };
      const V square = x * x;
      const V high = hn::MulAdd(pair(1.0F / 720, 1.0F / 5040), square, pair(1.0F / 24, 1.0F / 120));
      return hn::MulAdd(hn::MulAdd(high, square, pair(1.0F / 2, 1.0F / 6)), square, x) + hn::Set(d, 1);
    }
  }

  /** Sets a term to mass * exp(scale * potential), at the points from `slot` on. */
  HWY_INLINE void
  SetTerm(Index slot, double scale, Term & term) const
  {
    // Only a wild trial step goes beyond this.
    constexpr double Largest = -static_cast<double>(Term::OfZero) / 4;
    const Reals      d;
    const Doubles    doubles;
    const float *    mass = m_Transform.from.mass.Data() + slot;
    const double *   potential = m_Transform.potential.Data() + slot;
    const auto       power = [&](Index lane) MongeAmpere_LAMBDA {
      const auto raw = hn::LoadU(doubles, potential + lane) * hn::Set(doubles, scale / Ln2);
      const auto lowest = hn::Set(doubles, -Largest);
      return hn::IfThenElse(raw > lowest, hn::Min(raw, hn::Neg(lowest)), lowest);
    };
    const auto whole = Joined(Wholes(), [&](Index lane) MongeAmpere_LAMBDA { return hn::Round(power(lane)); });
    const auto rest = Joined(
      d, [&](Index lane) MongeAmpere_LAMBDA { return (power(lane) - hn::Round(power(lane))) * hn::Set(doubles, Ln2); });
    term.Set(Converted(d, hn::LoadU(hn::Rebind<float, Reals>(), mass)) * ExpNearZero(rest), whole);
  }

  template <typename TValue>
  static HWY_INLINE void
  Fetch(const TValue * values, Index count)
  {
    constexpr std::size_t CacheLine = 64;
    for (std::size_t byte = 0; byte < count * sizeof(TValue); byte += CacheLine)
    {
      hwy::Prefetch(reinterpret_cast<const char *>(values) + byte);
    }
  }

  /** Lane k of the i-th of `Count` numbers becomes lane i of the k-th. */
  template <typename TNumber>
  static HWY_INLINE void
  Transpose(const TNumber * numbers, TNumber * HWY_RESTRICT turned)
  {
    const RunGatherer<Whole, Wholes> gather(sizeof(TNumber) / sizeof(Whole));
    for (Index word = 0; word < 2 + TNumber::Means; ++word)
    {
      for (Index first = 0; first < Count; first += RunLength)
      {
        const auto run = gather(numbers->words[word].data() + first);
        for (Index k = 0; k < std::min<Index>(RunLength, Count); ++k)
        {
          hn::StoreU(run[k], Wholes(), turned[first + k].words[word].data());
        }
      }
    }
  }

  HWY_NOINLINE void
  AlongZ(Index begin, Index end) const
  {
    const LatticeMeasure &               from = m_Transform.from;
    const Layout                         layout = from.mass.GetLayout();
    const double                         scale = m_Transform.scale;
    const Buffer<Term>                   terms(m_In[2]);
    const Buffer<typename LineZ::Output> sums(m_Out[2]);
    std::vector<LineWindow>              windows;
    for (Index item = begin; item < end; ++item)
    {
      const Index x = item % m_Groups * Count;
      const Index y = item / m_Groups;
      for (Index z = 0; z < m_In[2]; ++z)
      {
        const Index slot = layout.RowOffset(y, z) + x;
        if (const Span span = from.lattice.SpanOf(y, z); x < span.end && x + Count > span.begin)
        {
          Fetch(from.mass.Data() + slot + layout.RowStride(), Count);
          Fetch(m_Transform.potential.Data() + slot + layout.RowStride(), Count);
          SetTerm(slot, scale, *terms.At(z));
        }
        else
        {
          terms.At(z)->Clear();
        }
      }
      m_AlongZ.Apply(terms.At(0), sums.At(0), 0, m_Out[2], windows);
      for (Index z = 0; z < m_Out[2]; ++z)
      {
        *m_Sums.At(z * m_PlaneStride + item) = *sums.At(z);
        Fetch(m_Sums.At(z * m_PlaneStride + item + 2), 1);
      }
    }
  }

  HWY_NOINLINE void
  AlongY(Index firstPlane, Slab & slab) const
  {
    slab.rows.clear();
    for (Index z = firstPlane; z < std::min(firstPlane + m_SlabDepth, m_Out[2]); ++z)
    {
      const Span rows = m_Transform.to.RowsOf(z);
      for (Index group = 0; group < m_Groups && !rows.IsEmpty(); ++group)
      {
        for (Index y = 0; y < m_In[1]; ++y)
        {
          const auto * sum = m_Sums.At(z * m_PlaneStride + y * m_Groups + group);
          *slab.lineY.At(y) = *sum;
          Fetch(m_Sums.At((z + 1) * m_PlaneStride + group * m_In[1] + y), 1);
        }
        auto * sums = slab.sums.At(group * slab.groupStride + static_cast<Index>(slab.rows.size()));
        m_AlongY.Apply(slab.lineY.At(0), sums, rows.begin, rows.end, slab.windows);
      }
      for (Index y = rows.begin; y < rows.end; ++y)
      {
        slab.rows.push_back({ y, z });
      }
    }
    // The lanes beyond the last row repeat it.
    const auto count = static_cast<Index>(slab.rows.size());
    for (Index group = 0; group < m_Groups && count > 0; ++group)
    {
      auto * sums = slab.sums.At(group * slab.groupStride);
      std::fill(sums + count, sums + RoundUp(count, Count), sums[count - 1]);
    }
  }

  HWY_NOINLINE double
  AlongX(Slab & slab, const Use & use) const
  {
    double sum = 0;
    for (Index first = 0; first < static_cast<Index>(slab.rows.size()); first += Count)
    {
      const Index lanes = std::min(Count, static_cast<Index>(slab.rows.size()) - first);
      const auto  spanOf = [&](Index lane) {
        return m_Transform.to.SpanOf(slab.rows[first + lane][0], slab.rows[first + lane][1]);
      };
      Span all;
      for (Index lane = 0; lane < lanes; ++lane)
      {
        all += spanOf(lane);
      }
      if (all.IsEmpty())
      {
        continue;
      }
      for (Index group = 0; group < m_Groups; ++group)
      {
        Transpose(slab.sums.At(group * slab.groupStride + first), slab.lineX.At(group * Count));
      }
      const Span wide = all.InVectors();
      auto *     results = slab.results.At(0);
      m_AlongX.Apply(slab.lineX.At(0), results + all.begin, all.begin, all.end, slab.windows);
      std::fill(results + wide.begin, results + all.begin, results[all.begin]);
      std::fill(results + all.end, results + wide.end, results[all.end - 1]);
      for (Index x = wide.begin; x < wide.end; x += Count)
      {
        Finish(x, slab);
      }
      for (Index lane = 0; lane < lanes; ++lane)
      {
        const auto [y, z] = slab.rows[first + lane];
        const auto moves = [&](Index axis) {
          return VMoves ? slab.moves.At((3 * lane + axis) * slab.rowStride) : nullptr;
        };
        sum += spanOf(lane).IsEmpty()
                 ? 0
                 : use({ y, z, slab.values.At(lane * slab.rowStride), { moves(0), moves(1), moves(2) } });
      }
    }
    return sum;
  }

  /** Turns the results from x on into parts of rows. */
  HWY_INLINE void
  Finish(Index x, Slab & slab) const
  {
    const Doubles                             doubles;
    const hn::Rebind<float, Reals>            floats;
    std::array<typename LineX::Output, Count> rows; // NOLINT(cppcoreguidelines-pro-type-member-init): set next
    Transpose(slab.results.At(x), rows.data());
    for (Index row = 0; row < Count; ++row)
    {
      std::array<T, Count> logarithms; // NOLINT(cppcoreguidelines-pro-type-member-init): set next
      hn::StoreU(hn::Log(Reals(), rows[row].Mantissas()), Reals(), logarithms.data());
      for (Index lane = 0; lane < Count; lane += static_cast<Index>(hn::Lanes(doubles)))
      {
        const auto whole = hn::LoadU(hn::Rebind<Whole, Doubles>(), &rows[row].words[0][lane]);
        const auto part = hn::LoadU(hn::Rebind<T, Doubles>(), &logarithms[lane]);
        hn::StoreU(hn::NegMulAdd(hn::Set(doubles, Ln2),
                                 Converted(doubles, whole),
                                 hn::Set(doubles, m_LogTypical) - Converted(doubles, part)),
                   doubles,
                   slab.values.At(row * slab.rowStride + x + lane));
      }
      for (Index axis = 0; VMoves && axis < 3; ++axis)
      {
        hn::StoreU(
          Converted(floats, rows[row].Mean(2 - axis)), floats, slab.moves.At((3 * row + axis) * slab.rowStride + x));
      }
    }
  }

  const SoftCTransform &         m_Transform;
  Extent                         m_In;
  Extent                         m_Out;
  LineZ                          m_AlongZ;
  LineY                          m_AlongY;
  LineX                          m_AlongX;
  Index                          m_Groups;
  Index                          m_PlaneStride;
  Buffer<typename LineZ::Output> m_Sums;
  Index                          m_SlabDepth;
  double                         m_LogTypical{ std::log(m_Transform.blur.typicalSum) };
};

double
RunSoftPasses(const Workers &                                            workers,
              const SoftCTransform &                                     transform,
              const std::function<double(const SoftCTransform::Row &)> & use,
              bool                                                       precise,
              bool                                                       withMoves)
{
  if (precise)
  {
    return withMoves ? SoftPasses<double, true>(transform).Run(workers, use)
                     : SoftPasses<double, false>(transform).Run(workers, use);
  }
  return withMoves ? SoftPasses<float, true>(transform).Run(workers, use)
                   : SoftPasses<float, false>(transform).Run(workers, use);
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mongeampere
{
HWY_EXPORT(RunSoftPasses);

double
SoftCTransform::SumRows(const Workers & workers, const std::function<double(const Row &)> & use, bool withMoves) const
{
  // Float's exponents have 32 bits, which very long lattices outgrow.
  constexpr double LargestCostInFloat = 5e7;
  Vector           span{};
  for (int axis = 0; axis < 3; ++axis)
  {
    // The blocks of a line run past its end.
    const Index points = std::max(from.lattice.size[axis], to.size[axis]) + 7;
    span[axis] = std::abs(from.lattice.origin[axis] - to.origin[axis]) + to.spacing[axis] * static_cast<double>(points);
  }
  const bool precise = blur.precise || Dot(span, span) / (2 * blur.epsilon) > LargestCostInFloat;
  return HWY_DYNAMIC_DISPATCH(RunSoftPasses)(workers, *this, use, precise, withMoves);
}

Grid<double>
SoftCTransform::ToGrid(const Workers & workers) const
{
  auto result = workers.Zeros<double>(Layout::Natural(to.size));
  SumRows(workers, [&](const Row & row) {
    const auto [begin, end] = to.SpanOf(row.y, row.z);
    std::copy(row.values + begin, row.values + end, result.Row(row.y, row.z) + begin);
    return 0.0;
  });
  return result;
}
} // namespace mongeampere
#endif
