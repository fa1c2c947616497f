// SPDX-License-Identifier: Apache-2.0
// Highway includes this file once for each instruction set.
#if defined(MongeAmpere_GaussianLine_inl_h) == defined(HWY_TARGET_TOGGLE)
#  ifdef MongeAmpere_GaussianLine_inl_h
#    undef MongeAmpere_GaussianLine_inl_h
#  else
#    define MongeAmpere_GaussianLine_inl_h
#  endif

#  include "base/Lanes-inl.h"

#  include <cmath>
#  include <limits>

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
/** The lanes are neighbouring lines, which share one window. */
template <typename T>
using LineTag = hn::CappedTag<T, 16>;

/** Numbers that are not negative, as mantissa * 2^exponent with an exponent of their own. The exponentials of a
 * potential overflow even a double. In this form they multiply and add without a logarithm or an exponential. A number
 * that is a sum may carry means, under its terms. */
template <typename T, Index VMeans>
struct alignas(hn::MaxLanes(LineTag<T>()) * sizeof(T)) ExtendedFloat
{
  using Reals = LineTag<T>;
  using Wholes = hn::RebindToSigned<Reals>;
  using Whole = hwy::MakeSigned<T>;
  static constexpr Index Count = static_cast<Index>(hn::MaxLanes(Reals()));
  static constexpr Index Means = VMeans;
  static constexpr int   FractionBits = std::numeric_limits<T>::digits - 1;
  static constexpr Whole Bias = std::numeric_limits<T>::max_exponent - 1;
  /** The exponent of 0. That of any other number is above half of it. */
  static constexpr Whole OfZero = std::numeric_limits<Whole>::min() / 2;

  /** The bits of the exponents, of the mantissas and of each mean. */
  std::array<std::array<Whole, Count>, 2 + VMeans> words;

  [[nodiscard]] HWY_INLINE hn::Vec<Wholes>
                           Exponents() const
  {
    return hn::LoadU(Wholes(), words[0].data());
  }

  [[nodiscard]] HWY_INLINE hn::Vec<Reals>
                           Mantissas() const
  {
    return hn::BitCast(Reals(), hn::LoadU(Wholes(), words[1].data()));
  }

  [[nodiscard]] HWY_INLINE hn::Vec<Reals>
                           Mean(Index which) const
  {
    return hn::BitCast(Reals(), hn::LoadU(Wholes(), words[2 + which].data()));
  }

  HWY_INLINE void
  SetMean(Index which, hn::Vec<Reals> mean)
  {
    hn::StoreU(hn::BitCast(Wholes(), mean), Wholes(), words[2 + which].data());
  }

  /** Becomes value * 2^exponent, with mantissas from 1 to 2, or 0. */
  HWY_INLINE void
  Set(hn::Vec<Reals> value, hn::Vec<Wholes> exponent)
  {
    const Wholes d;
    const auto   bits = hn::BitCast(d, value);
    const auto   own = hn::ShiftRight<FractionBits>(bits) - hn::Set(d, Bias);
    const auto   positive = bits > hn::Zero(d);
    hn::StoreU(hn::IfThenElse(positive, exponent + own, hn::Set(d, OfZero)), d, words[0].data());
    hn::StoreU(hn::IfThenElseZero(positive, bits - hn::ShiftLeft<FractionBits>(own)), d, words[1].data());
  }

  HWY_INLINE void
  Clear()
  {
    Set(hn::Zero(Reals()), hn::Zero(Wholes()));
    for (Index which = 0; which < VMeans; ++which)
    {
      SetMean(which, hn::Zero(Reals()));
    }
  }

  [[nodiscard]] HWY_INLINE bool
  IsZero() const
  {
    return hn::AllTrue(Reals(), Mantissas() == hn::Zero(Reals()));
  }
};

/** Inputs from `first` to `last`. */
struct LineWindow
{
  Index first;
  Index last;
};

/** Convolves lines of extended-range numbers with a Gaussian, summing only the terms that count.
 *
 * The first and the last input that count for an output never move back as the output moves on. So the window of an
 * output lies between those of any two around it, and bisection finds them all.
 *
 * Outputs that have means have those of the inputs, and last the mean distance to the inputs along the line. */
template <typename T, Index VMeans>
class GaussianLine
{
public:
  using Input = ExtendedFloat<T, std::max<Index>(VMeans - 1, 0)>;
  using Output = ExtendedFloat<T, VMeans>;

  /** Outputs are summed in blocks of this many, so there must be room for that many more. */
  static constexpr Index Block = 4;

  /** The weight of input j in output i is exp(-steepness * (offset + i - j)^2). */
  GaussianLine(Index inputs, Index outputs, double offset, double steepness)
    : m_Inputs(inputs)
    , m_Centre(inputs - 1)
    , m_Offset(offset)
  {
    const double rate = steepness / std::log(2.0);
    for (Index k = -m_Centre; k < outputs + 2 * Block; ++k)
    {
      const double distance = offset + static_cast<double>(k);
      m_Weights.Append(-rate * distance * distance);
      m_MiddleWeights.Append(-rate * (distance + Middle) * (distance + Middle));
    }
    const double slope = 2 * rate;
    m_TiltReach = static_cast<Index>(std::min(MostTilt / (Middle * slope), static_cast<double>(inputs)));
    for (Index j = -m_TiltReach; j <= m_TiltReach; ++j)
    {
      for (Index k = 0; k < Block; ++k)
      {
        m_Tilts.push_back(
          static_cast<T>(std::exp2(slope * (static_cast<double>(k) - Middle) * static_cast<double>(j))));
      }
    }
  }

  using Window = LineWindow;

  /** Sets the outputs in [begin, end), of which `output` is the first. `windows` is scratch. */
  HWY_NOINLINE void
  Apply(const Input * input, Output * output, Index begin, Index end, std::vector<Window> & windows) const
  {
    Window all{ 0, m_Inputs - 1 };
    while (all.first <= all.last && input[all.first].IsZero())
    {
      ++all.first;
    }
    while (all.first < all.last && input[all.last].IsZero())
    {
      --all.last;
    }
    if (all.first > all.last)
    {
      for (Index i = begin; i < end; ++i)
      {
        output[i - begin].Clear();
      }
      return;
    }
    const Index blocks = (end - begin + Block - 1) / Block;
    windows.resize(static_cast<std::size_t>(blocks + 1));
    windows[0] = WindowOf(input, begin, all);
    windows[blocks] = WindowOf(input, begin + blocks * Block, { windows[0].first, all.last });
    Index step = 1;
    while (2 * step < blocks)
    {
      step *= 2;
    }
    for (; step > 0; step /= 2)
    {
      for (Index k = step; k < blocks; k += 2 * step)
      {
        windows[k] =
          WindowOf(input, begin + k * Block, { windows[k - step].first, windows[std::min(k + step, blocks)].last });
      }
    }
    for (Index k = 0; k < blocks; ++k)
    {
      const Window window{ windows[k].first, windows[k + 1].last };
      if (window.last - window.first <= 2 * m_TiltReach)
      {
        SumTilted(input, begin + k * Block, window, output + k * Block);
      }
      else
      {
        SumBlock(input, begin + k * Block, window, output + k * Block);
      }
    }
  }

private:
  using Whole = typename Input::Whole;
  using Reals = typename Input::Reals;
  using Wholes = typename Input::Wholes;

  /** From a block's first output to its middle. */
  static constexpr double Middle = (Block - 1) / 2.0;
  /** In powers of 2. With these, no term that counts leaves the range of float, even times a distance. */
  static constexpr double MostTilt = VMeans > 0 ? 60 : 72;
  static constexpr Whole  Headroom = 46;

  struct Weights
  {
    void
    Append(double power)
    {
      exponents.push_back(static_cast<Whole>(std::floor(power)));
      mantissas.push_back(static_cast<T>(std::exp2(power - std::floor(power))));
    }

    std::vector<Whole> exponents;
    std::vector<T>     mantissas;
  };

  /** For each output of a block, the sum of the terms, and of the terms times each value that has a mean. */
  using BlockSums = std::array<std::array<hn::Vec<Reals>, 1 + VMeans>, Block>;

  static HWY_INLINE BlockSums
  NoTerms()
  {
    BlockSums sums;
    for (auto & ofOutput : sums)
    {
      for (auto & sum : ofOutput)
      {
        sum = hn::Zero(Reals());
      }
      // Subnormal sums would be slow.
      ofOutput[0] = hn::Set(Reals(), std::numeric_limits<T>::min());
    }
    return sums;
  }

  /** What a term adds to each sum, if its input lies `step` beyond the pivot. */
  static HWY_INLINE typename BlockSums::value_type
  Moments(hn::Vec<Reals> term, const Input & input, Index step)
  {
    typename BlockSums::value_type moments;
    moments[0] = term;
    for (Index which = 0; which < VMeans; ++which)
    {
      moments[1 + which] = term * (which < Input::Means ? input.Mean(which) : hn::Set(Reals(), static_cast<T>(step)));
    }
    return moments;
  }

  HWY_INLINE void
  SetMeans(const BlockSums & sums, Index i, Index pivot, Output * output) const
  {
    for (Index k = 0; VMeans > 0 && k < Block; ++k)
    {
      const auto each = hn::Set(Reals(), 1) / sums[k][0];
      for (Index which = 0; which < VMeans; ++which)
      {
        const double toPivot = which < Input::Means ? 0 : static_cast<double>(pivot - i - k) - m_Offset;
        output[k].SetMean(which, hn::MulAdd(sums[k][1 + which], each, hn::Set(Reals(), static_cast<T>(toPivot))));
      }
    }
  }

  /** Covers the inputs whose terms are within the precision of the largest, in any lane. They lie in `bounds`. */
  [[nodiscard]] HWY_INLINE Window
  WindowOf(const Input * input, Index i, Window bounds) const
  {
    const Wholes  d;
    const Whole * weights = m_Weights.exponents.data() + m_Centre + i;
    const auto    term = [&](Index j) MongeAmpere_LAMBDA { return input[j].Exponents() + hn::Set(d, weights[-j]); };
    // To miss the largest term only widens the window a little, so half of them are looked at.
    auto largest = term(bounds.last);
    for (Index j = bounds.first; j < bounds.last; j += 2)
    {
      largest = hn::Max(largest, term(j));
    }
    const auto negligible = hn::Max(largest - hn::Set(d, Input::FractionBits), hn::Set(d, Input::OfZero / 2));
    const auto isNegligiblePair = [&](Index j) MongeAmpere_LAMBDA {
      return hn::AllFalse(d, hn::Max(term(j), term(j + 1)) > negligible);
    };
    while (bounds.first + 1 < bounds.last && isNegligiblePair(bounds.first))
    {
      bounds.first += 2;
    }
    while (bounds.first + 1 < bounds.last && isNegligiblePair(bounds.last - 1))
    {
      bounds.last -= 2;
    }
    return bounds;
  }

  /** A shifted Gaussian is the same one, tilted by an exponential. So in a narrow window, the terms of the block's
   * middle serve all its outputs. */
  HWY_INLINE void
  SumTilted(const Input * input, Index i, const Window & window, Output * output) const
  {
    const Wholes  d;
    const Reals   reals;
    const Whole * exponents = m_MiddleWeights.exponents.data() + m_Centre + i;
    const T *     mantissas = m_MiddleWeights.mantissas.data() + m_Centre + i;
    auto          largest = hn::Set(d, Input::OfZero);
    for (Index j = window.first; j <= window.last; ++j)
    {
      largest = hn::Max(largest, input[j].Exponents() + hn::Set(d, exponents[-j]));
    }
    const Index pivot = (window.first + window.last) / 2;
    const auto  lift = hn::Set(d, Input::Bias + Headroom) - largest;
    BlockSums   sums = NoTerms();
    const T *   tilts = m_Tilts.data() + Block * (m_TiltReach + window.first - pivot);
    for (Index j = window.first; j <= window.last; ++j, tilts += Block)
    {
      const auto biased = input[j].Exponents() + hn::Set(d, exponents[-j]) + lift;
      const auto power = hn::BitCast(reals, hn::ShiftLeft<Input::FractionBits>(hn::Max(biased, hn::Zero(d))));
      auto       moments = Moments(input[j].Mantissas() * hn::Set(reals, mantissas[-j]) * power, input[j], j - pivot);
      for (Index k = 0; k < Block; ++k)
      {
        for (Index which = 0; which <= VMeans; ++which)
        {
          sums[k][which] = hn::MulAdd(moments[which], hn::Set(reals, tilts[k]), sums[k][which]);
        }
      }
    }
    const Index at = m_Centre + i - pivot;
    const auto  scale =
      hn::IfThenElseZero(sums[0][0] > NoTerms()[0][0], hn::Set(reals, 1 / m_MiddleWeights.mantissas[at]));
    const auto base = largest - hn::Set(d, Headroom + m_MiddleWeights.exponents[at]);
    for (Index k = 0; k < Block; ++k)
    {
      output[k].Set(sums[k][0] * scale * hn::Set(reals, m_Weights.mantissas[at + k]),
                    base + hn::Set(d, m_Weights.exponents[at + k]));
    }
    SetMeans(sums, i, pivot, output);
  }

  HWY_INLINE void
  SumBlock(const Input * input, Index i, const Window & window, Output * output) const
  {
    const Wholes  d;
    const Reals   reals;
    const Whole * exponents = m_Weights.exponents.data() + m_Centre + i;
    const T *     mantissas = m_Weights.mantissas.data() + m_Centre + i;
    const auto    lowest = hn::Set(d, Input::OfZero);
    std::array    largest{ lowest, lowest, lowest, lowest };
    for (Index j = window.first; j <= window.last; ++j)
    {
      for (Index k = 0; k < Block; ++k)
      {
        largest[k] = hn::Max(largest[k], input[j].Exponents() + hn::Set(d, exponents[k - j]));
      }
    }
    const auto       bias = hn::Set(d, Input::Bias);
    const std::array lift{ bias - largest[0], bias - largest[1], bias - largest[2], bias - largest[3] };
    const Index      pivot = (window.first + window.last) / 2;
    BlockSums        sums = NoTerms();
    for (Index j = window.first; j <= window.last; ++j)
    {
      for (Index k = 0; k < Block; ++k)
      {
        const auto biased = input[j].Exponents() + hn::Set(d, exponents[k - j]) + lift[k];
        const auto power = hn::BitCast(reals, hn::ShiftLeft<Input::FractionBits>(hn::Max(biased, hn::Zero(d))));
        auto moments = Moments(input[j].Mantissas() * hn::Set(reals, mantissas[k - j]) * power, input[j], j - pivot);
        for (Index which = 0; which <= VMeans; ++which)
        {
          sums[k][which] = sums[k][which] + moments[which];
        }
      }
    }
    for (Index k = 0; k < Block; ++k)
    {
      output[k].Set(hn::IfThenElseZero(sums[k][0] > NoTerms()[0][0], sums[k][0]), bias - lift[k]);
    }
    SetMeans(sums, i, pivot, output);
  }

  Index   m_Inputs;
  Index   m_Centre;
  double  m_Offset;
  Weights m_Weights;
  Weights m_MiddleWeights;
  /** For the inputs up to m_TiltReach from a pivot, and each output of a block. */
  std::vector<T> m_Tilts;
  Index          m_TiltReach{ 0 };
};
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
