// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Extremes_h
#define MongeAmpere_Extremes_h

#include "base/Workers.h"

#include <cmath>
#include <limits>

namespace mongeampere
{
/** The least and the greatest of some values. A NaN among them stays. */
struct Extremes
{
  double least{ std::numeric_limits<double>::infinity() };
  double most{ -std::numeric_limits<double>::infinity() };

  Extremes &
  operator+=(const Extremes & other)
  {
    least = other.least < least || std::isnan(other.least) ? other.least : least;
    most = other.most > most || std::isnan(other.most) ? other.most : most;
    return *this;
  }
};

/** Of a grid in natural layout. */
inline Extremes
ExtremesOf(const Workers & workers, const Grid<float> & grid)
{
  return workers.SumRows(grid.Size(), [&](Index y, Index z) {
    Extremes row;
    std::for_each_n(grid.Row(y, z), grid.Size()[0], [&row](double value) { row += { value, value }; });
    return row;
  });
}
} // namespace mongeampere

#endif
