// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/ShiftSearch.h"

#include "image/Pixels.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
namespace
{
/** How strong the edges are, less their local mean. It does not depend on which side of an edge is bright. */
Grid<float>
EdgeContrast(const Workers & workers, const Grid<float> & values, const Grid<float> & weights)
{
  // The rise over two voxels at which an edge has half its strength.
  constexpr double Faint = 0.1;
  constexpr double Sigma = 2;
  Grid<float>      edges(values.GetLayout());
  workers.ForRows(edges.Size(), [&](Index y, Index z) {
    for (Index x = 0; x < edges.Size()[0]; ++x)
    {
      const double rise = Norm(RiseAcross(values, { x, y, z }));
      edges(x, y, z) = static_cast<float>(rise / (rise + Faint));
    }
  });
  return Mapped(
    workers,
    [](float edge, float mean, float weight) { return weight * (edge - mean); },
    edges,
    Smoothed(workers, edges, Sigma),
    weights);
}

/** The grid with the axes and the spacing of `like` that covers an image, to which `matrix` leads. */
Geometry
Covering(Geometry like, const Geometry & image, const Matrix & matrix)
{
  const AffineMap toIndex = Inverse(AffineMap{ matrix, {} } * IndexToPoint(like)) * IndexToPoint(image);
  const Vector    half = 0.5 * ToVector(image.size);
  Vector          first = toIndex * (half - Vector{ 0.5, 0.5, 0.5 });
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector & row = toIndex.matrix[axis];
    const double   side = 2 * Dot({ std::abs(row[0]), std::abs(row[1]), std::abs(row[2]) }, half);
    like.size[axis] = image.size[1] == 1 && like.size[axis] == 1 ? 1 : std::max<Index>(1, std::lround(side));
    first[axis] -= 0.5 * static_cast<double>(like.size[axis] - 1);
  }
  like.origin = IndexToPoint(like) * first;
  return like;
}

/** At s + the first grid's size - 1: the sum of a(x) b(x + s), over the root of the number of its terms. */
Grid<float>
Correlate(const Workers & workers, const Grid<float> & a, const Grid<float> & b)
{
  const Extent & own = a.Size();
  const Extent & other = b.Size();
  Grid<float>    sums(Layout::Natural({ own[0] + other[0] - 1, own[1] + other[1] - 1, own[2] + other[2] - 1 }));
  const auto     overlap = [&](int axis, Index place) {
    const Index shift = place - own[axis] + 1;
    return std::array<Index, 3>{ std::max<Index>(0, -shift), std::min(own[axis], other[axis] - shift), shift };
  };
  workers.ForRanges(sums.Size()[1] * sums.Size()[2], Product(own), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row)
    {
      const auto ys = overlap(1, row % sums.Size()[1]);
      const auto zs = overlap(2, row / sums.Size()[1]);
      float *    output = sums.Row(row, 0);
      for (Index z = zs[0]; z < zs[1]; ++z)
      {
        for (Index y = ys[0]; y < ys[1]; ++y)
        {
          const float * values = b.Row(y + ys[2], z + zs[2]);
          for (Index x = 0; x < own[0]; ++x)
          {
            float * shifted = output + own[0] - 1 - x;
            std::transform(
              values, values + other[0], shifted, shifted, [factor = a.Row(y, z)[x]](float value, float sum) {
                return sum + factor * value;
              });
          }
        }
      }
      for (Index x = 0; x < sums.Size()[0]; ++x)
      {
        const auto xs = overlap(0, x);
        output[x] /= std::sqrt(static_cast<float>((xs[1] - xs[0]) * (ys[1] - ys[0]) * (zs[1] - zs[0])));
      }
    }
  });
  return sums;
}
} // namespace

std::vector<Start>
CorrelatedShifts(const Workers &      workers,
                 const WeightedPair & pair,
                 const Matrix &       matrix,
                 double               finestSpacing,
                 std::size_t          count)
{
  // The work is the product of the two numbers of voxels.
  constexpr double MostProducts = 6e7;
  // Peaks nearer than this many voxels lead to one fit.
  constexpr double Apart = 3;
  constexpr double Coarsening = 1.1;

  Geometry grid;
  Geometry cover;
  double   spacing = finestSpacing / Coarsening;
  do
  {
    spacing *= Coarsening;
    grid = Resized(pair.fixed.geometry, SizeAtSpacing(pair.fixed.geometry, spacing));
    cover = Covering(grid, pair.moving.geometry, matrix);
  } while (static_cast<double>(Product(grid.size)) * static_cast<double>(Product(cover.size)) > MostProducts &&
           spacing < MeanSide(grid));
  if (static_cast<double>(Product(grid.size)) * static_cast<double>(Product(cover.size)) > MostProducts)
  {
    return {};
  }
  const auto edgesOf = [&](const WeightedImage & image, const VirtualDomain & domain) {
    const WeightedImage  coarse = AtSpacing(workers, image, spacing);
    const WeightedImage  none;
    PairSampler          sampler(workers, none, coarse);
    const ComparedImages sampled = sampler.Sample(domain);
    return EdgeContrast(workers, sampled.moving, sampled.weights);
  };
  const Grid<float> scores =
    Correlate(workers, edgesOf(pair.fixed, { grid }), edgesOf(pair.moving, { cover, { matrix, {} } }));

  const Extent &      size = scores.Size();
  std::vector<Vector> peaks;
  std::vector<Start>  starts;
  while (starts.size() < count)
  {
    float  best = 0;
    Vector peak{};
    for (Index i = 0; i < Product(size); ++i)
    {
      const Extent place = VoxelOf(size, i);
      const float  score = scores(place[0], place[1], place[2]);
      if (score > best && std::all_of(peaks.begin(), peaks.end(), [&](const Vector & other) {
            return Norm(ToVector(place) - other) > Apart;
          }))
      {
        best = score;
        peak = ToVector(place);
      }
    }
    if (best == 0)
    {
      break;
    }
    peaks.push_back(peak);
    const Vector shift = IndexToPoint(cover) * (peak - ToVector(grid.size) + Vector{ 1, 1, 1 }) - grid.origin;
    starts.push_back({ "shift", { matrix, matrix * shift } });
  }
  return starts;
}
} // namespace mongeampere
