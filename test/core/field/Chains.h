// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Chains_h
#define MongeAmpere_Chains_h

#include "Poses.h"

#include "options/Names.h"

#include <numeric>

namespace mongeampere::test
{
/** The field that sends each voxel's point to map(point). */
template <typename TMap>
Field
FieldOfMap(const Geometry & grid, const TMap & map)
{
  Field field(grid);
  ForPoints(grid, [&](Index i, const Vector & p) {
    std::copy_n((map(p) - p).begin(), grid.dimension, &field.values[grid.dimension * i]);
  });
  return field;
}

inline ChainLink
LinkOf(const Field & field)
{
  return { "the field", field.grid.dimension, field.View() };
}

inline ChainLink
LinkOf(const AffineMap & map)
{
  return { "the matrix", 3, map };
}

inline std::vector<WarningKind>
KindsOf(const std::vector<Warning> & warnings)
{
  std::vector<WarningKind> kinds(warnings.size());
  std::transform(warnings.begin(), warnings.end(), kinds.begin(), [](const Warning & warning) { return warning.kind; });
  return kinds;
}

struct Warped
{
  Warped(const Phantom<double> & image,
         const TransformChain &  chain,
         const Geometry &        grid,
         const WarpOptions &     options,
         const Execution &       execution = {})
    : values(Product(grid.size))
  {
    Warper warper(image.View(), chain, grid, options, execution);
    warper.Warp(image.View(), values.data(), execution);
    warnings = warper.GetWarnings();
  }

  std::vector<double>  values;
  std::vector<Warning> warnings;
};
} // namespace mongeampere::test

#endif
