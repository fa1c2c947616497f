// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ChainMap_h
#define MongeAmpere_ChainMap_h

#include "MongeAmpereFields.h"
#include "base/Affine.h"
#include "base/Workers.h"
#include "image/StoredImage.h"

#include <limits>

namespace mongeampere
{
/** How many points a field moved from beyond its grid, and the first link at which one did. */
struct Extrapolation
{
  Index       count{ 0 };
  std::size_t link{ std::numeric_limits<std::size_t>::max() };

  Extrapolation &
  operator+=(const Extrapolation & other)
  {
    count += other.count;
    link = std::min(link, other.link);
    return *this;
  }

  /** None if the count is 0. The points were the voxels of `grid`. */
  [[nodiscard]] std::vector<Warning>
  Warnings(const TransformChain & chain, const Geometry & grid) const;
};

/** Evaluates a caller's chain, whose fields it reads where they lie, in any pixel type and without a copy. */
class ChainMap
{
public:
  /** Throws InputError unless the chain has links, all usable and of one dimension. */
  explicit ChainMap(const TransformChain & chain);

  /** Moves points in place, through the links from the one numbered `first`. */
  Extrapolation
  Map(Vector * points, Index count, std::size_t first = 0) const;

  /** Where a row of a grid's voxels lands. */
  Extrapolation
  MapRow(const Geometry & grid, Index y, Index z, Vector * points) const;

  /** Throws InputError unless the grid is usable and has the chain's dimension. */
  void
  RequireFits(const Geometry & grid, const std::string & name) const;

private:
  const TransformChain & m_Chain;
  /** For each link that is a field. */
  std::vector<AffineMap> m_ToIndex;
};

inline TransformChain
ChainOf(const ImageView & field)
{
  return { { field.name, field.geometry.dimension, field } };
}

/** A chain as one field on a grid. If the chain is just such a field, this borrows it. */
struct ComposedField
{
  ComposedField(const Workers & workers, const TransformChain & chain, const Geometry & grid);

  StoredImage          field;
  std::vector<Warning> warnings;
};

/** Writes the displacements to where mapRow(y, z, points) puts each row of a grid, and sums what that returns. */
template <typename TMapRow>
auto
WriteDisplacements(const Workers & workers, const Geometry & grid, OutputBuffer output, const TMapRow & mapRow)
{
  const AffineMap toPoint = IndexToPoint(grid);
  const Index     length = grid.size[0];
  const Index     components = grid.dimension;
  return workers.SumRows(grid.size, [&](Index y, Index z) {
    std::vector<Vector> points(length);
    const auto          tally = mapRow(y, z, points.data());
    double *            values = ScratchRow(length * components);
    for (Index x = 0; x < length; ++x)
    {
      const Vector displacement = points[x] - toPoint * ToVector({ x, y, z });
      std::copy_n(displacement.begin(), components, values + x * components);
    }
    WritePixels(output, OffsetOf(grid.size, { 0, y, z }) * components, length * components, values);
    return tally;
  });
}
} // namespace mongeampere

#endif
