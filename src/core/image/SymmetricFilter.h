// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SymmetricFilter_h
#define MongeAmpere_SymmetricFilter_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** The weights of a filter along one axis, from its centre outwards. The whole filter sums to 1. */
struct SymmetricFilter
{
  static constexpr Index MostRadius = 12;

  static SymmetricFilter
  Box(Index radius);

  static SymmetricFilter
  Gaussian(double sigma);

  Index                             radius{ 0 };
  std::array<float, MostRadius + 1> weights{};
};
} // namespace mongeampere

#endif
