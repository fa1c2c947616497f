// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Span_h
#define MongeAmpere_Span_h

#include "base/Grid.h"

namespace mongeampere
{
/** The points of a row from `begin` up to but not including `end`. */
struct Span
{
  Index begin{ 0 };
  Index end{ 0 };

  [[nodiscard]] bool
  IsEmpty() const
  {
    return begin == end;
  }

  /** Widened to whole vectors, which stay within a padded row. */
  [[nodiscard]] Span
  InVectors() const
  {
    return IsEmpty() ? Span{} : Span{ begin / MaximumLanes * MaximumLanes, RoundUp(end, MaximumLanes) };
  }

  /** Widens to cover the other. */
  Span &
  operator+=(const Span & other)
  {
    return *this = IsEmpty() || other.IsEmpty() ? (IsEmpty() ? other : *this)
                                                : Span{ std::min(begin, other.begin), std::max(end, other.end) };
  }
};

/** What is left of `count` points without those at either end that are empty. */
template <typename TIsEmpty>
Span
Trimmed(Index count, const TIsEmpty & isEmpty)
{
  Span span{ 0, count };
  while (!span.IsEmpty() && isEmpty(span.begin))
  {
    ++span.begin;
  }
  while (!span.IsEmpty() && isEmpty(span.end - 1))
  {
    --span.end;
  }
  return span;
}
} // namespace mongeampere

#endif
