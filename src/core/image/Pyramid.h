// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Pyramid_h
#define MongeAmpere_Pyramid_h

#include "base/Affine.h"
#include "base/Workers.h"

/** \file Images on grids of any resolution that fill the same box. */

namespace mongeampere
{
/** An image in float, with a weight for each voxel. A single slice is stored as nx by 1 by ny, whichever way it was
 * cut. */
struct WeightedImage
{
  Geometry geometry;
  /** From 0 to about 1. */
  Grid<float> values;
  /** The share of each voxel that counts. Empty if all of every voxel does. */
  Grid<float> weights;
};

/** From the voxel before to the voxel after, along each axis; at a face, from or to the voxel itself. */
inline Vector
RiseAcross(const Grid<float> & grid, const Extent & voxel)
{
  const Layout & layout = grid.GetLayout();
  const Extent   strides{ 1, layout.RowStride(), layout.PlaneStride() };
  const float *  here = grid.Row(voxel[1], voxel[2]) + voxel[0];
  const auto     along = [&](int axis) {
    return here[voxel[axis] + 1 < grid.Size()[axis] ? strides[axis] : 0] - here[voxel[axis] > 0 ? -strides[axis] : 0];
  };
  return { along(0), along(1), along(2) };
}

/** The axes of an image in the order in which a WeightedImage stores them. */
std::array<int, 3>
StoredAxes(const Extent & size);

/** The same voxels, with their axes in that order. */
Geometry
AsStored(const Geometry & geometry);

/** The number of axes along which there is more than one voxel. */
int
CountLongAxes(const Geometry & geometry);

/** The geometric mean of the spacings along those axes. */
double
MeanSpacing(const Geometry & geometry);

/** The geometric mean of the box's sides along those axes. */
double
MeanSide(const Geometry & geometry);

/** The size that fills the same box with voxels of about `spacing`. A thin stack keeps a few slices. */
Extent
SizeAtSpacing(const Geometry & geometry, double spacing);

/** Averages along axes that shrink, and interpolates through `points` voxels along those that grow. */
Grid<float>
Regridded(const Workers & workers, const Grid<float> & grid, const Extent & size, Index points = 2);

WeightedImage
AtSpacing(const Workers & workers, const WeightedImage & image, double spacing);

/** The two images at one resolution. */
struct WeightedPair
{
  WeightedImage fixed;
  WeightedImage moving;
};

inline WeightedPair
AtSpacing(const Workers & workers, const WeightedImage & fixed, const WeightedImage & moving, double spacing)
{
  return { AtSpacing(workers, fixed, spacing), AtSpacing(workers, moving, spacing) };
}

/** The spacing that gives about `voxelsPerSide`, or the grid's own if it has fewer. */
inline double
SpacingFor(const Geometry & grid, double voxelsPerSide)
{
  return std::max(MeanSpacing(grid), MeanSide(grid) / voxelsPerSide);
}

/** Replaces the values that have no weight by a smooth continuation of the others, so that they cannot reach those
 * through a filter or an interpolation. */
void
FillUnweighted(const Workers & workers, WeightedImage & image);

/** By a Gaussian of `sigma` voxels. */
Grid<float>
Smoothed(const Workers & workers, const Grid<float> & grid, double sigma);

/** Weights without their outermost voxel, where an interpolation or a window reads values that were filled in. */
Grid<float>
WithoutRim(const Workers & workers, const Grid<float> & weights);

/** The greatest value within `reach` voxels along each axis. */
Grid<float>
Dilated(const Workers & workers, const Grid<float> & grid, Index reach);

/** A new grid of function(the grids' values), slot by slot. */
template <typename TFunction, typename... TGrids>
Grid<float>
Mapped(const Workers & workers, const TFunction & function, const Grid<float> & first, const TGrids &... others)
{
  Grid<float> result(first.GetLayout());
  workers.ForRows(first.Size(), [&](Index y, Index z) {
    [&, count = first.Size()[0], output = result.Row(y, z)](const auto *... rows) {
      for (Index x = 0; x < count; ++x)
      {
        output[x] = static_cast<float>(function(rows[x]...));
      }
    }(first.Row(y, z), others.Row(y, z)...);
  });
  return result;
}
} // namespace mongeampere

#endif
