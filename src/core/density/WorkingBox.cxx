// SPDX-License-Identifier: Apache-2.0
#include "density/WorkingBox.h"
#include "base/Text.h"

namespace mongeampere
{
namespace
{
/** Faces this close, in voxels, coincide: headers store positions in float. */
constexpr double Slack = 0.01;

struct Bounds
{
  Vector lower;
  Vector upper;
};

/** The bounds of a grid's cells after a map of indices, where cell k spans [k, k + 1]. */
Bounds
BoundsOf(const Extent & size, const AffineMap & map)
{
  const Vector half{ 0.5, 0.5, 0.5 };
  const Vector centre = map * (0.5 * ToVector(size) - half) + half;
  Vector       radius{};
  for (int row = 0; row < 3; ++row)
  {
    for (int column = 0; column < 3; ++column)
    {
      radius[row] += 0.5 * std::abs(map.matrix[row][column]) * static_cast<double>(size[column]);
    }
  }
  return { centre - radius, centre + radius };
}

bool
CoverSameBox(const Geometry & a, const Geometry & b)
{
  const auto fits = [](const Geometry & inner, const Geometry & outer) {
    const Bounds bounds = BoundsOf(inner.size, Inverse(IndexToPoint(outer)) * IndexToPoint(inner));
    const Vector spare = ToVector(outer.size) - bounds.upper;
    return std::min({ bounds.lower[0], bounds.lower[1], bounds.lower[2], spare[0], spare[1], spare[2] }) > -Slack;
  };
  return fits(a, b) && fits(b, a);
}

/** From the middle of one grid to that of another, rounded so that their lattices coincide if they can. */
Vector
ShiftBetweenGrids(const Geometry & from, const Geometry & to)
{
  const auto      middle = [](const Geometry & grid) { return 0.5 * (ToVector(grid.size) - Vector{ 1, 1, 1 }); };
  const AffineMap toPoint = IndexToPoint(from);
  const AffineMap between = Inverse(toPoint) * IndexToPoint(to);
  // Where the other grid's first corner lies once the middles meet. Corners of `from` lie at whole numbers here.
  const Vector corner = 0.5 * ToVector(from.size) - between.matrix * (0.5 * ToVector(to.size));
  Vector       shift = between * middle(to) - middle(from);
  for (int axis = 0; axis < 3; ++axis)
  {
    const bool flat = from.size[axis] == 1;
    shift[axis] += flat ? 0 : corner[axis] - std::floor(corner[axis] + 0.25);
  }
  return toPoint.matrix * shift;
}

int
DominantComponent(const Vector & v)
{
  return static_cast<int>(
    std::max_element(v.begin(), v.end(), [](double a, double b) { return std::abs(a) < std::abs(b); }) - v.begin());
}

/** The source's axes in the box's order. A thin axis goes second: vectors run along the first, threads the last. */
std::array<int, 3>
OrderAxes(const Matrix & direction, const Extent & size)
{
  std::array order{ 0, 1, 2 };
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return DominantComponent(Column(direction, a)) < DominantComponent(Column(direction, b));
  });
  auto * const thinnest =
    std::min_element(order.data(), order.data() + 3, [&](int a, int b) { return size[a] < size[b]; });
  if (size[*thinnest] < 2 * MaximumLanes)
  {
    std::swap(*thinnest, order[1]);
  }
  return order;
}
} // namespace

WorkingBox
ChooseWorkingBox(const Density &          source,
                 const Density &          target,
                 const TransportOptions & options,
                 const Speller &          spell)
{
  const Geometry & geometry = source.Image().geometry;
  const Geometry & targetGeometry = target.Image().geometry;
  const AffineMap  initial = options.initialTransform.value_or(AffineMap{});
  WorkingBox       box;
  // Where all the mass moves, a shift of the target only adds itself to the map. A reach would notice it.
  const bool gathers = options.alignment == Alignment::Auto && !options.initialTransform && !options.reach &&
                       !CoverSameBox(geometry, targetGeometry);
  // A floor stands still, so only meeting centroids keep it from shortening the mean motion.
  if (options.alignment == Alignment::Centroids || (gathers && options.floor > 0))
  {
    box.shift = Inverse(initial) * target.Centroid() - source.Centroid();
  }
  else if (gathers)
  {
    box.shift = ShiftBetweenGrids(geometry, targetGeometry);
  }
  box.toTarget = initial * AffineMap{ IdentityMatrix, box.shift };

  const AffineMap sourceToPoint = IndexToPoint(geometry);
  const AffineMap targetToSource = Inverse(box.toTarget * sourceToPoint) * IndexToPoint(targetGeometry);
  Bounds          bounds = BoundsOf(targetGeometry.size, targetToSource);
  Vector          count{};
  for (int axis = 0; axis < 3; ++axis)
  {
    // Two single slices in one plane stay 2D, whatever their thickness.
    const bool flat =
      geometry.size[axis] == 1 && *std::min_element(targetGeometry.size.begin(), targetGeometry.size.end()) == 1;
    Extent centres = targetGeometry.size;
    std::transform(centres.begin(), centres.end(), centres.begin(), [](Index size) { return size > 1 ? size : 0; });
    const Vector span{ std::abs(targetToSource.matrix[axis][0]),
                       std::abs(targetToSource.matrix[axis][1]),
                       std::abs(targetToSource.matrix[axis][2]) };
    if (flat && Dot(span, ToVector(centres)) < Slack && std::abs(targetToSource.offset[axis]) < Slack)
    {
      bounds.lower[axis] = 0;
      bounds.upper[axis] = 1;
    }
    bounds.lower[axis] = std::min(0.0, std::floor(bounds.lower[axis] + Slack));
    bounds.upper[axis] = std::max(static_cast<double>(geometry.size[axis]), std::ceil(bounds.upper[axis] - Slack));
    count[axis] = bounds.upper[axis] - bounds.lower[axis];
  }
  // The kernels read g through 32-bit offsets, with room here for the padding of its rows.
  constexpr double SizeLimit = 1U << 30U;
  if (!(count[0] * count[1] * count[2] <= SizeLimit))
  {
    Refuse("A box that covers ",
           source.Image().name,
           " and ",
           target.Image().name,
           " would have ",
           count[0],
           " x ",
           count[1],
           " x ",
           count[2],
           " voxels, over the size limit. Check their spacings and origins, or use ",
           spell(Option::Alignment, "centroids"),
           ".");
  }

  const Extent size{ static_cast<Index>(count[0]), static_cast<Index>(count[1]), static_cast<Index>(count[2]) };
  const std::array<int, 3> order = OrderAxes(geometry.direction, size);
  AffineMap                boxToSource{ {}, {} };
  for (int axis = 0; axis < 3; ++axis)
  {
    const int    stored = order[axis];
    const Vector direction = Column(geometry.direction, stored);
    const bool   forward = direction[DominantComponent(direction)] > 0;
    box.size[axis] = size[stored];
    box.spacing[axis] = geometry.spacing[stored];
    boxToSource.matrix[stored][axis] = forward ? 1 : -1;
    boxToSource.offset[stored] = forward ? bounds.lower[stored] : bounds.upper[stored] - 1;
  }
  box.indexToPoint = sourceToPoint * boxToSource;
  return box;
}

std::pair<Extent, Extent>
CoveredVoxels(const WorkingBox & box, const Extent & size, const AffineMap & toBoxIndex)
{
  const Bounds bounds = BoundsOf(size, toBoxIndex);
  Extent       lower{};
  Extent       upper{};
  for (int axis = 0; axis < 3; ++axis)
  {
    lower[axis] = std::clamp<Index>(std::lround(std::floor(bounds.lower[axis] + Slack)), 0, box.size[axis] - 1);
    upper[axis] =
      std::clamp<Index>(std::lround(std::ceil(bounds.upper[axis] - Slack)), lower[axis] + 1, box.size[axis]);
  }
  return { lower, upper };
}
} // namespace mongeampere
