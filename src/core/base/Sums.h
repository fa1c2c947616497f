// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Sums_h
#define MongeAmpere_Sums_h

#include "base/Workers.h"

#include <numeric>

namespace mongeampere
{
/** Several sums that one loop takes together. */
template <std::size_t VCount>
struct Sums : std::array<double, VCount>
{
  Sums &
  operator+=(const Sums & other)
  {
    for (std::size_t i = 0; i < VCount; ++i)
    {
      (*this)[i] += other[i];
    }
    return *this;
  }
};

template <typename T>
double
MeanOf(const Workers & workers, const Grid<T> & grid)
{
  const Extent & size = grid.Size();
  const Layout & layout = grid.GetLayout();
  return workers.SumRows(size, [&](Index y, Index z) {
    const T *             row = grid.Row(y, z);
    std::array<double, 2> sums{};
    for (Index x = 0; x + 1 < size[0]; x += 2)
    {
      sums[0] += row[layout.Slot(x)];
      sums[1] += row[layout.Slot(x + 1)];
    }
    return sums[0] + sums[1] + (size[0] % 2 == 1 ? row[layout.Slot(size[0] - 1)] : 0);
  }) / static_cast<double>(Product(size));
}

inline void
Scale(const Workers & workers, Grid<double> & grid, double factor)
{
  if (factor != 1)
  {
    workers.ForSlots(grid.GetLayout(), [factor, values = grid.Data()](Index slot) { values[slot] *= factor; });
  }
}

/** In double. The count is a multiple of half of MaximumLanes, as the slots of every row are. */
template <typename T>
double
SumOfProducts(const float * left, const T * right, Index count);

/** Over whole rows, their padding included. */
template <typename T>
double
InnerProduct(const Workers & workers, const Grid<float> & a, const Grid<T> & b);
} // namespace mongeampere

#endif
