// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LatticeMeasure_h
#define MongeAmpere_LatticeMeasure_h

#include "base/Affine.h"
#include "base/Span.h"
#include "base/Workers.h"

namespace mongeampere
{
/** Evenly spaced points along the working box's axes, in physical units from its first voxel. */
struct Lattice
{
  Extent size{};
  Vector origin{};
  Vector spacing{};
  /** For each row, the part that matters. If there are none, all of it does. */
  std::vector<Span> spans{};

  [[nodiscard]] Span
  SpanOf(Index y, Index z) const
  {
    return spans.empty() ? Span{ 0, size[0] } : spans[z * size[1] + y];
  }

  /** The rows of a plane between the first and the last that matter. */
  [[nodiscard]] Span
  RowsOf(Index z) const;
};

/** A discrete measure: point masses on a lattice, in natural layout. Any of them may be 0, and all beyond the
 * lattice's spans are. */
struct LatticeMeasure
{
  Lattice     lattice;
  Grid<float> mass;
  double      total{ 0 };
  /** The mean mass of a point, weighted by mass, which no amount of empty space changes. */
  double typical{ 0 };

  /** The voxel of the working box at which a measure of the finest level starts. */
  [[nodiscard]] Extent
  FirstVoxel() const
  {
    const auto along = [this](int axis) { return std::lround(lattice.origin[axis] / lattice.spacing[axis]); };
    return { along(0), along(1), along(2) };
  }
};

/** The smallest measure that holds all the mass of a density on the working box. */
LatticeMeasure
CropToSupport(const Workers & workers, const Grid<float> & density, const Vector & spacing);

/** The density that was cropped. */
Grid<float>
OnBox(const Workers & workers, const LatticeMeasure & measure, const Extent & size);

/** Sums the points in blocks of 1 or 2 along each axis. */
LatticeMeasure
Coarsen(const Workers & workers, const LatticeMeasure & fine, const Extent & block);

bool
HoldSameMasses(const LatticeMeasure & a, const LatticeMeasure & b);
} // namespace mongeampere

#endif
