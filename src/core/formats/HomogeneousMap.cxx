// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "formats/LinearFormats.h"

#include <algorithm>

namespace mongeampere
{
AffineMap
HomogeneousMap(const std::string & name, const std::vector<double> & entries, unsigned int dimension)
{
  const std::size_t side = dimension + 1;
  AffineMap         map;
  double            stray = std::abs(entries.back() - 1);
  for (std::size_t row = 0; row < dimension; ++row)
  {
    std::copy_n(&entries[row * side], dimension, map.matrix[row].begin());
    map.offset[row] = entries[row * side + dimension];
    stray += std::abs(entries[dimension * side + row]);
  }
  if (!(stray < 1e-4) || !std::isnormal(Determinant(map.matrix)))
  {
    Refuse(name, " holds no affine matrix that can be inverted. Check that its last row is zeros and a 1.");
  }
  return map;
}
} // namespace mongeampere
