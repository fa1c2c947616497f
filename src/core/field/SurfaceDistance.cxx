// SPDX-License-Identifier: Apache-2.0
#include "field/SurfaceDistance.h"

#include "base/Affine.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace mongeampere
{
namespace
{
constexpr Index PointsInLeaf = 12;

/** Orders points as a k-d tree: the middle one of each range splits the rest, along each axis in turn. */
void
BuildKdTree(Vector * points, Index count, int axis)
{
  if (count > PointsInLeaf)
  {
    const Index middle = count / 2;
    std::nth_element(points, points + middle, points + count, [axis](const Vector & a, const Vector & b) {
      return a[axis] < b[axis];
    });
    BuildKdTree(points, middle, (axis + 1) % 3);
    BuildKdTree(points + middle + 1, count - middle - 1, (axis + 1) % 3);
  }
}

/** Lowers `best` to the squared distance from the query to the nearest point of a k-d tree. */
void
SearchKdTree(const Vector * points, Index count, int axis, const Vector & query, double & best)
{
  const auto visit = [&](const Vector & point) { best = std::min(best, Dot(point - query, point - query)); };
  if (count <= PointsInLeaf)
  {
    std::for_each_n(points, count, visit);
    return;
  }
  const Index  middle = count / 2;
  const double gap = query[axis] - points[middle][axis];
  const auto   search = [&](bool upper) {
    SearchKdTree(
      upper ? points + middle + 1 : points, upper ? count - middle - 1 : middle, (axis + 1) % 3, query, best);
  };
  visit(points[middle]);
  search(gap > 0);
  if (gap * gap < best)
  {
    search(gap <= 0);
  }
}

void
AppendDistances(const std::vector<Vector> & queries, std::vector<Vector> & points, std::vector<double> & distances)
{
  BuildKdTree(points.data(), static_cast<Index>(points.size()), 0);
  for (const Vector & query : queries)
  {
    double best = std::numeric_limits<double>::infinity();
    SearchKdTree(points.data(), static_cast<Index>(points.size()), 0, query, best);
    distances.push_back(std::sqrt(best));
  }
}
} // namespace

SurfaceDistances
MeasureSurfaceDistances(std::vector<Vector> first, std::vector<Vector> second)
{
  std::vector<double> distances;
  AppendDistances(first, second, distances);
  AppendDistances(second, first, distances);
  std::sort(distances.begin(), distances.end());
  const double rank = 0.95 * static_cast<double>(distances.size() - 1);
  const auto   below = static_cast<std::size_t>(rank);
  return { std::accumulate(distances.begin(), distances.end(), 0.0) / static_cast<double>(distances.size()),
           distances[below] + (rank - static_cast<double>(below)) * (distances[below + 1] - distances[below]),
           distances.back() };
}
} // namespace mongeampere
