// SPDX-License-Identifier: Apache-2.0
#include "image/SymmetricFilter.h"


#include <algorithm>
#include <cmath>

namespace mongeampere
{
SymmetricFilter
SymmetricFilter::Box(Index radius)
{
  SymmetricFilter filter{ radius, {} };
  filter.weights.fill(1.0F / static_cast<float>(2 * radius + 1));
  return filter;
}

SymmetricFilter
SymmetricFilter::Gaussian(double sigma)
{
  constexpr double Sigmas = 2.3;
  SymmetricFilter  filter{ std::clamp<Index>(std::lround(Sigmas * sigma), 1, MostRadius), {} };
  const auto       bell = [sigma](Index k) { return std::exp(-static_cast<double>(k * k) / (2 * sigma * sigma)); };
  double           total = 0;
  for (Index k = -filter.radius; k <= filter.radius; ++k)
  {
    total += bell(k);
  }
  for (Index k = 0; k <= filter.radius; ++k)
  {
    filter.weights[k] = static_cast<float>(bell(k) / total);
  }
  return filter;
}
} // namespace mongeampere
