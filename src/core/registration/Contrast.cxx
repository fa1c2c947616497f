// SPDX-License-Identifier: Apache-2.0
#include "registration/Contrast.h"

#include "registration/metric/PairSampler.h"

namespace mongeampere
{
namespace
{
/** Votes of the edges, by band of intensity: first the fixed image's bands, and then the moving image's. */
struct EdgeVotes
{
  static constexpr Index Bands = 12;

  std::array<double, 2 * Bands> net{};
  double                        cast{ 0 };

  EdgeVotes &
  operator+=(const EdgeVotes & other)
  {
    std::transform(net.begin(), net.end(), other.net.begin(), net.begin(), std::plus<>());
    cast += other.cast;
    return *this;
  }

  static Index
  BandOf(float intensity)
  {
    return std::clamp<Index>(static_cast<Index>(intensity * Bands), 0, Bands - 1);
  }
};
} // namespace

bool
HaveSameContrast(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain)
{
  // Enough edges for the vote, with the noise of finer scans averaged out.
  constexpr double VoxelsPerSide = 100;
  // The squared rise over two voxels at which an edge has half a vote.
  constexpr double FaintEdge = 1e-3;
  // The share of all votes that may fall in bands whose majority is against.
  constexpr double MostOpposed = 0.003;

  const Geometry &     grid = domain.grid;
  const double         spacing = std::max(MeanSpacing(grid), MeanSide(grid) / VoxelsPerSide);
  const WeightedPair   pair = AtSpacing(workers, finest.fixed, finest.moving, spacing);
  PairSampler          sampler(workers, pair.fixed, pair.moving);
  const ComparedImages images = sampler.Sample(domain.AtSpacing(spacing));
  const Extent &       size = images.weights.Size();
  const EdgeVotes      votes = workers.SumRows(size, [&](Index y, Index z) {
    EdgeVotes row;
    for (Index x = 0; x < size[0]; ++x)
    {
      const Vector a = RiseAcross(images.fixed, { x, y, z });
      const Vector b = RiseAcross(images.moving, { x, y, z });
      const double cosine = Dot(a, b) / std::sqrt((Dot(a, a) + FaintEdge) * (Dot(b, b) + FaintEdge));
      const double vote = images.weights(x, y, z) * cosine * cosine * cosine;
      row.net[EdgeVotes::BandOf(images.fixed(x, y, z))] += vote;
      row.net[EdgeVotes::Bands + EdgeVotes::BandOf(images.moving(x, y, z))] += vote;
      row.cast += std::abs(vote);
    }
    return row;
  });
  double               opposed = 0;
  for (const double net : votes.net)
  {
    opposed += std::max(0.0, -net);
  }
  return opposed <= MostOpposed * votes.cast;
}
} // namespace mongeampere
