// SPDX-License-Identifier: Apache-2.0
// Highway includes this file once for each instruction set.
#if defined(MongeAmpere_BoxAverage_inl_h) == defined(HWY_TARGET_TOGGLE)
#  ifdef MongeAmpere_BoxAverage_inl_h
#    undef MongeAmpere_BoxAverage_inl_h
#  else
#    define MongeAmpere_BoxAverage_inl_h
#  endif

#  include "GatherRuns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mongeampere::HWY_NAMESPACE
{
/** The mean of a density over a box, and how it changes as the box moves by a voxel along each axis. */
template <typename T>
struct BoxMean
{
  Lanes<T>                value;
  std::array<Lanes<T>, 3> slope;
  /** The sum of the means over two opposite faces, over the width between them. Zero for a box of one voxel. */
  std::array<Lanes<T>, 3> rim{};
};

/** One side of a box, in voxels: voxel k spans [k, k + 1]. */
template <typename T>
struct BoxSide
{
  Lanes<T> centre;
  /** At least 1, and at most WidestBox and the grid's size. */
  Lanes<T> width;
};

inline constexpr int WidestBox = 62;

/** Where a side begins. A box that sticks out of the grid slides back in. So does NaN, which keeps reads in bounds. */
template <typename T>
HWY_INLINE Lanes<T>
           StartOf(const BoxSide<T> & side, Index size)
{
  const auto start = hn::NegMulAdd(Splat<T>(0.5), side.width, side.centre);
  return hn::IfThenElseZero(start > Splat<T>(0), hn::Min(start, Splat<T>(static_cast<double>(size)) - side.width));
}

/** The voxels under one side of the boxes, from `first` on, when the sides are one voxel wide. */
template <typename T>
struct UnitSpan
{
  HWY_INLINE
  UnitSpan(const BoxSide<T> & side, Index size)
    : first(hn::Floor(StartOf(side, size)))
    , fraction(StartOf(side, size) - first)
  {}

  /** Weighs the values at(0), at(1), ... by their overlap with the side; `slope` is the derivative as it moves. */
  template <typename TAt>
  HWY_INLINE BoxMean<T>
             Sum(int axis, const TAt & at) const
  {
    BoxMean<T>       sum = at(0);
    const BoxMean<T> next = at(1);
    sum.slope[axis] = next.value - sum.value;
    sum.value = hn::MulAdd(fraction, sum.slope[axis], sum.value);
    for (int earlier = 0; earlier < axis; ++earlier)
    {
      sum.slope[earlier] = hn::MulAdd(fraction, next.slope[earlier] - sum.slope[earlier], sum.slope[earlier]);
    }
    return sum;
  }

  Lanes<T> first, fraction;
};

/** sum += overlap * term, and likewise for the slopes. */
template <typename T>
HWY_INLINE void
Accumulate(BoxMean<T> & sum, int axis, Lanes<T> overlap, Lanes<T> overlapSlope, const BoxMean<T> & term)
{
  sum.value = hn::MulAdd(overlap, term.value, sum.value);
  sum.slope[axis] = hn::MulAdd(overlapSlope, term.value, sum.slope[axis]);
  sum.rim[axis] = hn::MulAdd(hn::Abs(overlapSlope), term.value, sum.rim[axis]);
  for (int earlier = 0; earlier < axis; ++earlier)
  {
    sum.slope[earlier] = hn::MulAdd(overlap, term.slope[earlier], sum.slope[earlier]);
    sum.rim[earlier] = hn::MulAdd(overlap, term.rim[earlier], sum.rim[earlier]);
  }
}

/** The same for sides at most two voxels wide. */
template <typename T>
struct ShortSpan
{
  HWY_INLINE
  ShortSpan(const BoxSide<T> & side, Index size)
    : first(hn::Floor(StartOf(side, size)))
  {
    const auto one = Splat<T>(1);
    const auto fraction = StartOf(side, size) - first;
    const auto beyond = hn::Max(fraction + side.width - Splat<T>(2), Splat<T>(0));
    const auto entering = hn::IfThenElseZero(beyond > Splat<T>(0), one);
    overlap = { one - fraction, side.width - (one - fraction) - beyond, beyond };
    slope = { Splat<T>(-1), one - entering, entering };
  }

  template <typename TAt>
  HWY_INLINE BoxMean<T>
             Sum(int axis, const TAt & at) const
  {
    BoxMean<T> sum{};
    Accumulate(sum, axis, overlap[0], slope[0], at(0));
    Accumulate(sum, axis, overlap[1], slope[1], at(1));
    Accumulate(sum, axis, overlap[2], slope[2], at(2));
    return sum;
  }

  Lanes<T>                first;
  std::array<Lanes<T>, 3> overlap{};
  std::array<Lanes<T>, 3> slope{};
};

/** The same for any width. The lanes run in step, so the widest sets the cost. */
template <typename T>
struct LongSpan
{
  HWY_INLINE
  LongSpan(const BoxSide<T> & side, Index size) // NOLINT(cppcoreguidelines-pro-type-member-init)
  {
    const auto zero = Splat<T>(0);
    const auto one = Splat<T>(1);
    const auto start = StartOf(side, size);
    count = std::min(size, static_cast<Index>(LargestOf<T>(hn::Ceil(start - hn::Floor(start) + side.width))));
    first = hn::Min(hn::Floor(start), Splat<T>(static_cast<double>(size - count)));
    auto lower = start - first;
    auto upper = lower + side.width;
    for (Index voxel = 0; voxel < RoundUp(count, RunLength); ++voxel)
    {
      overlap[voxel] = hn::Max(hn::Min(upper, one) - hn::Max(lower, zero), zero);
      slope[voxel] = hn::IfThenElseZero(hn::And(upper > zero, upper <= one), one) -
                     hn::IfThenElseZero(hn::And(lower >= zero, lower < one), one);
      lower = lower - one;
      upper = upper - one;
    }
  }

  template <typename TAt>
  HWY_INLINE BoxMean<T>
             Sum(int axis, const TAt & at) const
  {
    BoxMean<T> sum{};
    for (Index voxel = 0; voxel < count; ++voxel)
    {
      Accumulate(sum, axis, overlap[voxel], slope[voxel], at(voxel));
    }
    return sum;
  }

  std::array<Lanes<T>, WidestBox + 2> overlap;
  std::array<Lanes<T>, WidestBox + 2> slope;
  Lanes<T>                            first;
  Index                               count;
};

/** The sum under the boxes, one axis after the other. */
template <int VDimension, typename TSpan, typename T>
HWY_INLINE BoxMean<T>
           SumUnderBox(const Grid<T> & density, const std::array<BoxSide<T>, 3> & box)
{
  const Layout &       layout = density.GetLayout();
  const TSpan          x(box[0], layout.Size()[0]);
  const TSpan          y(box[1], layout.Size()[1]);
  const TSpan          z(box[2], layout.Size()[2]);
  const RunGatherer<T> gather(ToOffsets<T>(x.first, 1) + ToOffsets<T>(y.first, layout.RowStride()) +
                              ToOffsets<T>(z.first, layout.PlaneStride()));
  const auto           line = [&](const T * start) MongeAmpere_LAMBDA {
    if constexpr (std::is_same_v<TSpan, LongSpan<T>>)
    {
      BoxMean<T> sum{};
      for (Index i = 0; i < x.count; i += RunLength)
      {
        const auto run = gather(start + i);
        for (Index k = 0; k < RunLength; ++k)
        {
          Accumulate(sum, 0, x.overlap[i + k], x.slope[i + k], { run[k], {} });
        }
      }
      return sum;
    }
    else
    {
      const auto run = gather(start);
      return x.Sum(0, [&](Index i) MongeAmpere_LAMBDA { return BoxMean<T>{ run[i], {} }; });
    }
  };
  return z.Sum(2, [&](Index k) MongeAmpere_LAMBDA {
    const T * plane = density.Row(0, k);
    if constexpr (VDimension == 2)
    {
      return line(plane);
    }
    else
    {
      return y.Sum(1, [&](Index j) MongeAmpere_LAMBDA { return line(plane + j * layout.RowStride()); });
    }
  });
}

/** The mean over a box of a density in natural layout, taken as constant within each voxel. */
template <int VDimension, typename T>
HWY_INLINE BoxMean<T>
           AverageOverBox(const Grid<T> & density, const std::array<BoxSide<T>, 3> & box)
{
  const auto widest = hn::Max(box[0].width, hn::Max(box[1].width, box[2].width));
  if (hn::AllFalse(Tag<T>(), widest > Splat<T>(1)))
  {
    return SumUnderBox<VDimension, UnitSpan<T>>(density, box);
  }
  const BoxMean<T> sum = hn::AllFalse(Tag<T>(), widest > Splat<T>(2))
                           ? SumUnderBox<VDimension, ShortSpan<T>>(density, box)
                           : SumUnderBox<VDimension, LongSpan<T>>(density, box);
  const auto       scale = Splat<T>(1) / (box[0].width * box[1].width * box[2].width);
  return { scale * sum.value,
           { scale * sum.slope[0], scale * sum.slope[1], scale * sum.slope[2] },
           { scale * sum.rim[0], scale * sum.rim[1], scale * sum.rim[2] } };
}
} // namespace mongeampere::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
