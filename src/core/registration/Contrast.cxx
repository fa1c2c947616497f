// SPDX-License-Identifier: Apache-2.0
#include "registration/Contrast.h"

#include "base/Quantile.h"
#include "image/Pixels.h"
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

/** Whether brighter in one image means brighter in the other, at every intensity. Misalignment turns some edges against
 * each other at all intensities alike. Only another contrast turns most of the edges at some intensity. */
bool
EdgesAgree(const Workers & workers, const ComparedImages & images)
{
  // The squared rise over two voxels at which an edge has half a vote.
  constexpr double FaintEdge = 1e-3;
  // The share of all votes that may fall in bands whose majority is against.
  constexpr double MostOpposed = 0.003;
  const Extent &   size = images.weights.Size();
  const EdgeVotes  votes = workers.SumRows(size, [&](Index y, Index z) {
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
  double           opposed = 0;
  for (const double net : votes.net)
  {
    opposed += std::max(0.0, -net);
  }
  return opposed <= MostOpposed * votes.cast;
}

/** The ratio of two images' intensities, and by how much of them one ratio misses. */
struct Proportion
{
  double gain{ 1 };
  double misfit{ 1 };
  /** By how much of them the tissues differ from each other. */
  double spread{ 0 };
};

/** Takes the median ratio within each of a few blocks of space, and of a few bands of intensity. What has moved hardly
 * changes a median, while a bias field varies it from block to block, and another contrast from band to band. */
Proportion
ProportionOf(const ComparedImages & images)
{
  constexpr Index Blocks = 3;
  constexpr Index Bands = 5;
  // Of the bright tissue. Below it, a ratio is mostly noise.
  constexpr float Dark = 0.15F;

  const Extent &                  size = images.weights.Size();
  std::vector<float>              all;
  std::vector<float>              levels;
  std::vector<std::vector<float>> groups(Bands + Blocks * Blocks * Blocks);
  for (Index i = 0; i < Product(size); ++i)
  {
    const Extent voxel = VoxelOf(size, i);
    const Index  slot = images.weights.GetLayout().RowOffset(voxel[1], voxel[2]) + voxel[0];
    const float  fixed = images.fixed.Data()[slot];
    const float  moving = images.moving.Data()[slot];
    if (images.weights.Data()[slot] > 0.5F && std::min(fixed, moving) > Dark)
    {
      const auto block = [&](int axis) { return voxel[axis] * Blocks / size[axis]; };
      all.push_back(std::log(moving / fixed));
      levels.push_back(std::log(fixed * moving) / 2);
      groups[std::min(Bands - 1, static_cast<Index>(std::sqrt(fixed * moving) * Bands))].push_back(all.back());
      groups[Bands + (block(2) * Blocks + block(1)) * Blocks + block(0)].push_back(all.back());
    }
  }
  if (all.empty())
  {
    return {};
  }
  const double overall = Quantile(all, 0.5);
  double       squares = 0;
  for (const std::vector<float> & group : groups)
  {
    squares += static_cast<double>(group.size()) * std::pow(Quantile(group, 0.5) - overall, 2);
  }
  const double typical = Quantile(levels, 0.5);
  std::transform(levels.begin(), levels.end(), levels.begin(), [typical](float level) {
    return static_cast<float>(std::abs(level - typical));
  });
  const double misfit = std::sqrt(squares / static_cast<double>(all.size()));
  return { std::exp(overall), misfit, Quantile(levels, 0.5) };
}
} // namespace

ContrastFinding
CompareContrasts(const Workers & workers, const WeightedPair & finest, const VirtualDomain & domain)
{
  // Enough edges for the vote, with the noise of finer scans averaged out.
  constexpr double VoxelsPerSide = 100;
  // Frames of one scan miss by up to 0.08, and brains from one scanner by 0.11.
  constexpr double MostMisfit = 0.125;
  // In CT the soft tissues differ less from each other than between two people, and gas would rule the difference.
  constexpr double MostOfSpread = 0.7;
  // Another weighting of one contrast misses by less.
  constexpr double SteepMisfit = 0.3;

  const double         spacing = SpacingFor(domain.grid, VoxelsPerSide);
  const WeightedPair   pair = AtSpacing(workers, finest.fixed, finest.moving, spacing);
  PairSampler          sampler(workers, pair.fixed, pair.moving);
  const ComparedImages images = sampler.Sample(domain.AtSpacing(spacing));
  const Proportion     proportion = ProportionOf(images);
  if (!EdgesAgree(workers, images))
  {
    return { Contrast::Different, proportion.gain, false };
  }
  // The rim of what is left out holds blends of tissues that a difference would pull on.
  const bool whole = finest.fixed.weights.IsEmpty() && finest.moving.weights.IsEmpty();
  return { whole && proportion.misfit < std::min(MostMisfit, MostOfSpread * proportion.spread) ? Contrast::Identical
                                                                                               : Contrast::Similar,
           proportion.gain,
           proportion.spread > 0 && proportion.misfit > SteepMisfit };
}

void
RemoveShading(const Workers & workers, WeightedImage & image)
{
  // Wider than anatomy's own detail.
  constexpr double VoxelsPerSide = 24;
  constexpr double Sigma = 1.5;
  // Of the bright tissue. Anything darker is background, whose noise is not to be raised further.
  constexpr float Darkest = 0.05F;
  constexpr float Typical = 0.7F;

  const Extent size = SizeAtSpacing(image.geometry, SpacingFor(image.geometry, VoxelsPerSide));
  const auto   localMeanOf = [&](const Grid<float> & values) {
    return Smoothed(workers, Regridded(workers, values, size), Sigma);
  };
  // Under the intensity itself as the weight, the mean does not depend on how much background there is.
  const Grid<float> tissue = Mapped(
    workers,
    [](float squares, float sum) { return squares > Darkest * sum && sum > 0 ? squares / sum : Darkest; },
    localMeanOf(Mapped(
      workers, [](float value) { return value * value; }, image.values)),
    localMeanOf(image.values));
  image.values = Mapped(
    workers,
    [](float value, float mean) { return Typical * value / mean; },
    image.values,
    Regridded(workers, tissue, image.geometry.size));
}
} // namespace mongeampere
