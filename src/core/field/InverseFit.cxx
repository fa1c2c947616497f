// SPDX-License-Identifier: Apache-2.0
#include "field/InverseFit.h"

#include "field/MappedVoxel.h"
#include "field/Points.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
/** The voxels of the chain's first field, as they lie before the affine links that lead to it. */
std::optional<Geometry>
SourceGridOf(const TransformChain & chain)
{
  AffineMap back;
  for (const ChainLink & link : chain)
  {
    if (const auto * field = std::get_if<ImageView>(&link.map))
    {
      Geometry grid = field->geometry;
      grid.origin = back * grid.origin;
      grid.direction = back.matrix * grid.direction;
      return grid;
    }
    back = back * Inverse(std::get<AffineMap>(link.map));
  }
  return std::nullopt;
}

/** Where a field is interpolated, and not held. */
bool
IsBetweenCentres(const Extent & size, const Vector & index)
{
  constexpr double RoundOff = 1e-6;
  const Vector     above = ToVector(size) - Vector{ 1, 1, 1 } - index;
  return std::min({ index[0], index[1], index[2], above[0], above[1], above[2] }) > -RoundOff && IsFinite(index);
}

double
ShortestEdge(const Geometry & grid)
{
  const Matrix edges = Transpose(IndexToPoint(grid).matrix);
  return std::min({ Norm(edges[0]), Norm(edges[1]), Norm(edges[grid.dimension - 1]) });
}

/** Where a field compresses, its inverse bends within a voxel, and is right only at the centres. This moves those
 * vectors towards bringing the source's points back to within a tenth of a voxel, by Kaczmarz's projections.
 * Returns whether it moved any. */
bool
ProjectOntoRoundTrips(const Workers &        workers,
                      const TransformChain & chain,
                      const Geometry &       source,
                      const StoredImage &    inverse)
{
  constexpr int    Sweeps = 12;
  constexpr double Relaxation = 0.5;
  const Geometry & grid = inverse.view.geometry;
  const double     voxel = std::max(ShortestEdge(source), ShortestEdge(grid));
  const ChainMap   map(chain);
  const AffineMap  toIndex = Inverse(IndexToPoint(grid));
  const AffineMap  toSourceIndex = Inverse(IndexToPoint(source));
  // A miss of more than a voxel comes from a fold, which no inverse undoes.
  const auto excessOf = [&](const Vector & start, const Vector & arrival) {
    const Vector index = toIndex * arrival;
    const bool   between = IsBetweenCentres(grid.size, index) && IsBetweenCentres(source.size, toSourceIndex * start);
    const Vector miss = between ? start - arrival - DisplacementAt(inverse.view, index) : Vector{};
    const double voxels = Norm(miss) / voxel;
    return voxels > 0.1 && voxels < 1 ? std::optional((1 - 0.1 / voxels) * miss) : std::nullopt;
  };
  auto *     vectors = static_cast<double *>(inverse.pixels.get());
  const auto project = [&](const Vector & start, const Vector & arrival) {
    const Vector        excess = excessOf(start, arrival).value_or(Vector{});
    const LinearStencil stencil(grid.size, toIndex * arrival);
    double              squares = 0;
    stencil.ForCorners([&](const Extent &, double weight) { squares += weight * weight; });
    stencil.ForCorners([&](const Extent & corner, double weight) {
      for (unsigned int axis = 0; axis < grid.dimension; ++axis)
      {
        vectors[OffsetOf(grid.size, corner) * grid.dimension + axis] += Relaxation * weight / squares * excess[axis];
      }
    });
  };
  bool moved = false;
  // Three sweeps that find nothing to do show a smooth field.
  for (int sweep = 0; sweep < (moved ? Sweeps : 3); ++sweep)
  {
    // Two sweeps in three start from another eighth of the voxels, and the third from their centres.
    const int    octant = sweep - sweep / 3;
    const Vector corner{ (octant & 1) - 0.5, (octant >> 1 & 1) - 0.5, grid.dimension == 2 ? 0 : (octant >> 2) - 0.5 };
    Geometry     starts = source;
    starts.origin = IndexToPoint(source) * ((sweep % 3 == 2 ? 0 : 0.5) * corner);
    const AffineMap                                     sourceToPoint = IndexToPoint(starts);
    std::vector<std::vector<std::pair<Vector, Vector>>> rows(source.size[1] * source.size[2]);
    workers.ForRows(source.size, [&](Index y, Index z) {
      std::vector<Vector> arrivals(source.size[0]);
      map.MapRow(starts, y, z, arrivals.data());
      for (Index x = 0; x < source.size[0]; ++x)
      {
        if (const Vector start = sourceToPoint * ToVector({ x, y, z }); excessOf(start, arrivals[x]))
        {
          rows[z * source.size[1] + y].emplace_back(start, arrivals[x]);
        }
      }
    });
    for (const auto & row : rows)
    {
      moved = moved || !row.empty();
      std::for_each(row.begin(), row.end(), [&](const auto & trip) { project(trip.first, trip.second); });
    }
  }
  return moved;
}

/** Puts the exact vectors back around each voxel that the fit has folded, until it has folded none. */
void
UndoNewFolds(const Workers & workers, const ImageView & exact, const StoredImage & fitted)
{
  const Geometry & grid = exact.geometry;
  const AffineMap  toPoint = IndexToPoint(grid);
  const auto       restore = [&](Extent voxel, int axis, Index step) {
    voxel[axis] = std::clamp<Index>(voxel[axis] + step, 0, grid.size[axis] - 1);
    WritePixels(
      fitted.Buffer(), OffsetOf(grid.size, voxel) * grid.dimension, grid.dimension, ReadVector(exact, voxel).data());
  };
  for (bool folded = true; folded;)
  {
    std::vector<std::vector<Extent>> rows(grid.size[1] * grid.size[2]);
    workers.ForRows(grid.size, [&](Index y, Index z) {
      for (Index x = 0; x < grid.size[0]; ++x)
      {
        const auto volume = [&](const ImageView & field) {
          return Determinant(MappedVoxel(field, toPoint, { x, y, z }).edges);
        };
        if (volume(fitted.view) * volume(exact) < 0)
        {
          rows[z * grid.size[1] + y].push_back({ x, y, z });
        }
      }
    });
    folded = false;
    for (const std::vector<Extent> & row : rows)
    {
      for (const Extent & voxel : row)
      {
        folded = true;
        for (int neighbour = 0; neighbour < 9; ++neighbour)
        {
          restore(voxel, neighbour / 3, neighbour % 3 - 1);
        }
      }
    }
  }
}
} // namespace

void
WriteFittedInverse(const Workers &        workers,
                   const TransformChain & chain,
                   const StoredImage &    inverse,
                   OutputBuffer           output)
{
  const auto write = [&] { WritePixels(output, 0, inverse.Values(), static_cast<const double *>(inverse.view.data)); };
  write();
  if (const std::optional<Geometry> source = SourceGridOf(chain);
      source && ProjectOntoRoundTrips(workers, chain, *source, inverse))
  {
    UndoNewFolds(workers, { output.data, output.type, inverse.view.geometry, "the inverse" }, inverse);
    write();
  }
}
} // namespace mongeampere
