// SPDX-License-Identifier: Apache-2.0
#include "fusion/LabelFusion.h"
#include "field/ChainMap.h"
#include "fusion/AtlasLabels.h"
#include "fusion/AtlasWeights.h"
#include "image/Interpolation.h"
#include "image/Labels.h"
#include "registration/Intensities.h"

#include <numeric>
#include <set>

namespace mongeampere
{
struct Vote
{
  std::int32_t x;
  float        weight;
  Label        label;
  /** Of a vote for the background: which set of labels its atlas has. It says nothing of any other label. */
  std::size_t protocol{ 0 };
};

/** The votes of one row of voxels, in the order of x. Most voxels have one, however many labels there are. */
using RowOfVotes = std::vector<Vote>;

namespace
{
void
CastVote(RowOfVotes & votes, const Vote & vote)
{
  for (auto same = votes.rbegin(); same != votes.rend() && same->x == vote.x; ++same)
  {
    if (same->label == vote.label && same->protocol == vote.protocol)
    {
      same->weight += vote.weight;
      return;
    }
  }
  votes.push_back(vote);
}

/** In a common range, with the image's own axes. */
Grid<float>
IntensitiesOf(const Workers & workers, const ImageView & image, const std::optional<Window> & window)
{
  std::vector<Warning> unused;
  const Grid<float>    stored = ReadIntensities(workers, image, {}, window, false, unused).values;
  const Extent &       from = stored.Size();
  const Extent &       size = image.geometry.size;
  Grid<float>          values(Layout::Natural(size));
  workers.ForRows(size, [&](Index y, Index z) {
    const Index first = OffsetOf(size, { 0, y, z });
    const Index row = first / from[0];
    std::copy_n(stored.Row(row % from[1], row / from[1]) + first % from[0], size[0], values.Row(y, z));
  });
  return values;
}

/** Each voxel of the warped atlas shares a vote of 1 among the labels around the point where it lands. */
std::vector<RowOfVotes>
CarryLabels(const Workers &            workers,
            const Geometry &           labelled,
            const std::vector<Label> & values,
            std::size_t                protocol,
            const ChainMap &           map,
            const ImageView &          warped)
{
  const Geometry &        grid = warped.geometry;
  const Extent &          size = labelled.size;
  const AffineMap         toIndex = Inverse(IndexToPoint(labelled));
  std::vector<RowOfVotes> rows(grid.size[1] * grid.size[2]);
  workers.ForRows(grid.size, [&](Index y, Index z) {
    std::vector<Vector> points(grid.size[0]);
    map.MapRow(grid, y, z, points.data());
    RowOfVotes votes;
    for (std::int32_t x = 0; x < grid.size[0]; ++x)
    {
      if (std::isnan(ReadPixel(warped, OffsetOf(grid.size, { x, y, z }))))
      {
        continue;
      }
      if (const Vector index = toIndex * points[x]; IsInside(size, index))
      {
        LinearStencil(size, index).ForCorners([&](const Extent & corner, double share) {
          const Label label = values[OffsetOf(size, corner)];
          CastVote(votes, { x, static_cast<float>(share), label, label == 0 ? protocol : 0 });
        });
      }
      else
      {
        // Labels are often cropped to what they hold.
        CastVote(votes, { x, 1, 0, protocol });
      }
    }
    rows[z * grid.size[1] + y].assign(votes.begin(), votes.end());
  });
  return rows;
}

/** A row of votes on its way into another, `shift` voxels before it. */
struct Ballot
{
  RowOfVotes::const_iterator next;
  RowOfVotes::const_iterator end;
  Index                      shift;
  std::vector<float>         weights;
};

RowOfVotes
Count(std::vector<Ballot> & ballots, Index voxels)
{
  RowOfVotes votes;
  for (std::int32_t x = 0; x < voxels; ++x)
  {
    for (auto & [next, end, shift, weights] : ballots)
    {
      for (; next != end && next->x <= x + shift; ++next)
      {
        if (next->x == x + shift)
        {
          CastVote(votes, { x, weights[x] * next->weight, next->label, next->protocol });
        }
      }
    }
  }
  return { votes.begin(), votes.end() };
}
} // namespace

struct LabelFusion::State
{
  Geometry                grid;
  std::optional<Window>   window;
  Grid<float>             target;
  std::vector<RowOfVotes> rows;
  /** The different sets of labels that the atlases have. */
  std::vector<std::set<Label>> protocols{};
};

LabelFusion::LabelFusion(const ImageView & target, const std::optional<Window> & window, const Execution & execution)
  : m_State(std::make_shared<State>())
{
  Validate(target);
  *m_State = { target.geometry,
               window,
               IntensitiesOf(Workers(execution), target, window),
               std::vector<RowOfVotes>(target.geometry.size[1] * target.geometry.size[2]) };
}

void
LabelFusion::Add(const ImageView & image,
                 const ImageView & labels,
                 const ImageView & field,
                 const Execution & execution)
{
  const Geometry &     grid = m_State->grid;
  const TransformChain chain = ChainOf(field);
  const ChainMap       map(chain);
  map.RequireFits(labels.geometry, labels.name);
  const std::vector<Label> values = ReadAtlasLabels(image, labels, execution);
  std::set<Label>          own;
  std::unique_copy(values.begin(), values.end(), std::inserter(own, own.end()));
  std::vector<std::set<Label>> & protocols = m_State->protocols;
  const std::size_t              protocol = std::find(protocols.begin(), protocols.end(), own) - protocols.begin();
  protocols.resize(std::max(protocols.size(), protocol + 1), own);

  const Workers      workers(execution);
  const Extent &     size = grid.size;
  std::vector<float> pixels(Product(size));
  Warper(image, chain, grid, { WarpMode::Intensity, {}, std::numeric_limits<double>::quiet_NaN() }, execution)
    .Warp(image, pixels.data(), execution);
  const ImageView   warped{ pixels.data(), PixelType::Float, grid, image.name };
  const Grid<float> atlas = ShadedLike(workers, IntensitiesOf(workers, warped, m_State->window), m_State->target);
  const std::vector<RowOfVotes> carried = CarryLabels(workers, labels.geometry, values, protocol, map, warped);
  const std::vector<Extent>     steps = SearchSteps(grid);
  workers.ForRows(size, [&](Index y, Index z) {
    RowOfVotes &        votes = m_State->rows[z * size[1] + y];
    std::vector<Ballot> ballots{ { votes.begin(), votes.end(), 0, std::vector<float>(size[0], 1) } };
    for (const Extent & step : steps)
    {
      if (const Extent from{ 0, y + step[1], z + step[2] }; IsInside(size, ToVector(from)))
      {
        const RowOfVotes & row = carried[from[2] * size[1] + from[1]];
        ballots.push_back({ row.begin(), row.end(), step[0], AtlasWeights(m_State->target, atlas, y, z, step) });
      }
    }
    votes = Count(ballots, size[0]);
  });
}

void
LabelFusion::Write(OutputBuffer output, const Execution & execution) const
{
  const Extent & size = m_State->grid.size;
  WithPixelType(output.type, [&](auto pixel) {
    using Pixel = decltype(pixel);
    Workers(execution).ForRows(size, [&](Index y, Index z) {
      std::vector<Vote>  winners(size[0], Vote{});
      const RowOfVotes & votes = m_State->rows[z * size[1] + y];
      for (auto first = votes.begin(), end = first; first != votes.end(); first = end)
      {
        end = std::find_if(first, votes.end(), [x = first->x](const Vote & vote) { return vote.x != x; });
        for (auto vote = first; vote != end; ++vote)
        {
          const float against = std::accumulate(first, end, 0.0F, [&](float sum, const Vote & other) {
            return sum +
                   (other.label == 0 && m_State->protocols[other.protocol].count(vote->label) > 0 ? other.weight : 0);
          });
          if (Vote & best = winners[vote->x]; vote->label != 0 && vote->weight > against &&
                                              std::tie(vote->weight, best.label) > std::tie(best.weight, vote->label))
          {
            best = *vote;
          }
        }
      }
      Pixel * row = static_cast<Pixel *>(output.data) + OffsetOf(size, { 0, y, z });
      std::transform(winners.begin(), winners.end(), row, [](const Vote & best) {
        const auto label = static_cast<Pixel>(best.label);
        if (static_cast<double>(label) != static_cast<double>(best.label))
        {
          Refuse("The output's pixel type cannot hold the label ", best.label, ". Give one of a wider type.");
        }
        return label;
      });
    });
  });
}
} // namespace mongeampere
