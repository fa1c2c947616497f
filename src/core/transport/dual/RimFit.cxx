// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/RimFit.h"

#include "base/Sums.h"
#include "field/Extension.h"

namespace mongeampere
{
namespace
{
/** One fit serves a cell with this many voxels a side, and draws on the cells around it. */
constexpr Index CellSide = 3;

/** Sums over the voxels of a cell that have weight: of 1 and of the weight, and of both on the rim alone. */
using Densities = Sums<4>;

/** How dense the rim is beside the whole: near 1 for a mask, and near 0 for a body that fades out. */
double
SharpnessOf(const Densities & sums)
{
  return sums[3] / sums[2] / (sums[1] / sums[0]);
}

/** Of the voxels that have weight, with their indices p and displacements d. */
struct Moments
{
  double count{ 0 };
  Vector p{};
  Vector d{};
  Matrix pp{};
  Matrix dp{};
  double dd{ 0 };

  void
  Add(const Vector & index, const Vector & move)
  {
    Add({ 1,
          index,
          move,
          { index[0] * index, index[1] * index, index[2] * index },
          { move[0] * index, move[1] * index, move[2] * index },
          Dot(move, move) },
        1);
  }

  void
  Add(const Moments & other, double share)
  {
    count += share * other.count;
    p = p + share * other.p;
    d = d + share * other.d;
    for (int row = 0; row < 3; ++row)
    {
      pp[row] = pp[row] + share * other.pp[row];
      dp[row] = dp[row] + share * other.dp[row];
    }
    dd += share * other.dd;
  }
};

struct LinearFit
{
  /** From an index to a displacement. */
  AffineMap map;
  /** The root mean square. */
  double residual{ 0 };
};

LinearFit
FitOf(const Moments & sums)
{
  // Across a sheet there is no slope to find.
  constexpr double Ridge = 1e-4;
  const double     each = 1 / sums.count;
  const Vector     p = each * sums.p;
  const Vector     d = each * sums.d;
  Matrix           spread{};
  Matrix           covariance{};
  for (int row = 0; row < 3; ++row)
  {
    spread[row] = each * sums.pp[row] - p[row] * p + Ridge * IdentityMatrix[row];
    covariance[row] = each * sums.dp[row] - d[row] * p;
  }
  const Matrix slope = covariance * Inverse(spread);
  double       unexplained = each * sums.dd - Dot(d, d);
  for (int row = 0; row < 3; ++row)
  {
    unexplained -= Dot(slope[row], covariance[row]);
  }
  return { { slope, d - slope * p }, std::sqrt(std::max(unexplained, 0.0)) };
}

/** Calls visit(index) for those from `lower` up to but not including `upper` that lie in a grid. */
template <typename TVisit>
void
ForBlock(const Extent & lower, const Extent & upper, const Extent & size, const TVisit & visit)
{
  for (Index z = std::max<Index>(lower[2], 0); z < std::min(upper[2], size[2]); ++z)
  {
    for (Index y = std::max<Index>(lower[1], 0); y < std::min(upper[1], size[1]); ++y)
    {
      for (Index x = std::max<Index>(lower[0], 0); x < std::min(upper[0], size[0]); ++x)
      {
        visit(Extent{ x, y, z });
      }
    }
  }
}

template <typename TVisit>
void
ForVoxelsOf(const Extent & cell, const Extent & size, const TVisit & visit)
{
  const auto corner = [&](Index k) {
    return Extent{ CellSide * (cell[0] + k), CellSide * (cell[1] + k), CellSide * (cell[2] + k) };
  };
  ForBlock(corner(0), corner(1), size, visit);
}

/** Calls visit(cell, its share in a fit) for a cell and those around it. */
template <typename TVisit>
void
ForCellsAround(const Extent & own, const Extent & cells, const TVisit & visit)
{
  ForBlock(
    { own[0] - 1, own[1] - 1, own[2] - 1 }, { own[0] + 2, own[1] + 2, own[2] + 2 }, cells, [&](const Extent & cell) {
      visit(cell, (cell[0] == own[0] ? 2 : 1) * (cell[1] == own[1] ? 2 : 1) * (cell[2] == own[2] ? 2 : 1));
    });
}

/** Bit k of each voxel says whether an empty one is at most k steps away, for k up to 2. Bit 3 says the same of one
 * with weight and one step. */
Grid<std::uint8_t>
FindNearness(const Workers & workers, const Grid<float> & weight)
{
  const Layout & layout = weight.GetLayout();
  const Index    last = layout.Size()[0] - 1;
  const auto     spread = [&](const auto & grid, const auto & own, const auto & ofNeighbour) {
    Grid<std::uint8_t> result(layout);
    workers.ForRows(layout.Size(), [&](Index y, Index z) {
      const auto       row = [&](Index dy, Index dz) { return grid.Data() + layout.MirroredRowOffset(y + dy, z + dz); };
      const std::array rows{ row(0, 0), row(-1, 0), row(1, 0), row(0, -1), row(0, 1) };
      const auto       at = [=](Index x, Index before, Index after) {
        return static_cast<std::uint8_t>(own(rows[0][x]) | ofNeighbour(rows[0][x]) | ofNeighbour(rows[0][before]) |
                                         ofNeighbour(rows[0][after]) | ofNeighbour(rows[1][x]) |
                                         ofNeighbour(rows[2][x]) | ofNeighbour(rows[3][x]) | ofNeighbour(rows[4][x]));
      };
      std::uint8_t * __restrict bits = result.Row(y, z);
      for (Index x = 1, end = last; x < end; ++x)
      {
        bits[x] = at(x, x - 1, x + 1);
      }
      bits[0] = at(0, 0, std::min<Index>(1, last));
      bits[last] = at(last, std::max<Index>(last - 1, 0), last);
    });
    return result;
  };
  return spread(
    spread(
      weight, [](float w) { return w > 0 ? 0U : 1U; }, [](float w) { return w > 0 ? 8U : 2U; }),
    [](unsigned int bits) { return bits; },
    [](unsigned int bits) { return (bits & 2U) << 1U; });
}

constexpr bool
IsOnRim(std::uint8_t nearness)
{
  return (nearness & 12U) == 12U;
}

/** For each cell, how far the sharpness of its rim lets a fit be trusted. It is 0 where there is no rim. */
Grid<float>
TrustInSharpness(const Workers &            workers,
                 const Grid<float> &        weight,
                 const Grid<std::uint8_t> & nearness,
                 const Extent &             cells)
{
  const Extent &  size = weight.Size();
  Grid<Densities> densities(Layout::Natural(cells));
  Grid<float>     trust(densities.GetLayout());
  workers.ForRows(cells, [&](Index y, Index z) {
    // The rows of a cell are summed first, which the compiler vectorises.
    const Index        width = CellSide * cells[0];
    std::vector<float> columns(static_cast<std::size_t>(5 * width));
    ForVoxelsOf({ 0, y, z }, { 1, size[1], size[2] }, [&](const Extent & start) {
      const float *        weights = weight.Row(start[1], start[2]);
      const std::uint8_t * bits = nearness.Row(start[1], start[2]);
      float * __restrict sums = columns.data();
      for (Index x = 0, count = size[0]; x < count; ++x)
      {
        const float held = weights[x] > 0 ? 1 : 0;
        const float onRim = IsOnRim(bits[x]) ? 1 : 0;
        sums[x] += held;
        sums[width + x] += weights[x];
        sums[2 * width + x] += onRim * held;
        sums[3 * width + x] += onRim * weights[x];
        sums[4 * width + x] += onRim;
      }
    });
    for (Index x = 0; x < cells[0]; ++x)
    {
      const auto sum = [&](Index which) {
        const float * first = &columns[which * width + CellSide * x];
        return std::accumulate(first, first + CellSide, 0.0F);
      };
      densities(x, y, z) = { { sum(0), sum(1), sum(2), sum(3) } };
      trust(x, y, z) = sum(4);
    }
  });
  workers.ForRows(cells, [&](Index y, Index z) {
    for (Index x = 0; x < cells[0]; ++x)
    {
      if (trust(x, y, z) > 0)
      {
        Densities around{};
        ForCellsAround({ x, y, z }, cells, [&](const Extent & cell, double share) {
          const Densities & own = densities(cell[0], cell[1], cell[2]);
          around += { { share * own[0], share * own[1], share * own[2], share * own[3] } };
        });
        trust(x, y, z) = static_cast<float>(std::min(5 * (SharpnessOf(around) - 0.4), 1.0));
      }
    }
  });
  return trust;
}

/** For each row of cells, the moments of those that a trusted fit draws on, and their x. */
std::vector<std::vector<std::pair<Index, Moments>>>
MomentsNear(const Workers &           workers,
            const DisplacementField & field,
            const Grid<float> &       weight,
            const Grid<float> &       trust)
{
  const Extent &                                      cells = trust.Size();
  std::vector<std::vector<std::pair<Index, Moments>>> rows(static_cast<std::size_t>(cells[1] * cells[2]));
  workers.ForRows(cells, [&](Index y, Index z) {
    std::vector<int> trusted(static_cast<std::size_t>(cells[0] + 2));
    ForCellsAround({ 0, y, z }, { 1, cells[1], cells[2] }, [&](const Extent & start, double) {
      const float * trusts = trust.Row(start[1], start[2]);
      for (Index x = 0; x < cells[0]; ++x)
      {
        trusted[x + 1] += trusts[x] > 0 ? 1 : 0;
      }
    });
    for (Index x = 0; x < cells[0]; ++x)
    {
      if (trusted[x] + trusted[x + 1] + trusted[x + 2] > 0)
      {
        Moments sums;
        ForVoxelsOf({ x, y, z }, weight.Size(), [&](const Extent & voxel) {
          if (const Index slot = field.SlotOf(voxel); weight.Data()[slot] > 0)
          {
            sums.Add(ToVector(voxel), field.At(slot));
          }
        });
        if (sums.count > 0)
        {
          rows[z * cells[1] + y].emplace_back(x, sums);
        }
      }
    }
  });
  return rows;
}
} // namespace

bool
FitRim(const Workers & workers, DisplacementField & field, Grid<float> & weight)
{
  const Extent & size = weight.Size();
  if (!HasEmptyVoxels(workers, weight))
  {
    return false;
  }
  const Extent cells{ (size[0] - 1) / CellSide + 1, (size[1] - 1) / CellSide + 1, (size[2] - 1) / CellSide + 1 };
  const Grid<std::uint8_t> nearness = FindNearness(workers, weight);
  const Grid<float>        inSharpness = TrustInSharpness(workers, weight, nearness, cells);
  const auto               moments = MomentsNear(workers, field, weight, inSharpness);

  // The staircases leave about half of this, in voxels.
  const double noticeable = 0.3 * *std::max_element(field.spacing.begin(), field.spacing.end());
  workers.ForRows(cells, [&](Index y, Index z) {
    std::vector<Moments> columns(static_cast<std::size_t>(cells[0] + 2));
    ForCellsAround({ 0, y, z }, { 1, cells[1], cells[2] }, [&](const Extent & start, double share) {
      for (const auto & [x, sums] : moments[start[2] * cells[1] + start[1]])
      {
        columns[x + 1].Add(sums, share);
      }
    });
    for (Index x = 0; x < cells[0]; ++x)
    {
      if (!(inSharpness(x, y, z) > 0))
      {
        continue;
      }
      Moments around = columns[x];
      around.Add(columns[x + 1], 2);
      around.Add(columns[x + 2], 1);
      const LinearFit fit = FitOf(around);
      const double    trust = std::min<double>(3 * (1 - fit.residual / noticeable), inSharpness(x, y, z));
      ForVoxelsOf({ x, y, z }, size, [&](const Extent & voxel) {
        if (trust > 0 && IsOnRim(nearness.Data()[field.SlotOf(voxel)]))
        {
          constexpr float Trace = 1e-20F;
          const Index     slot = field.SlotOf(voxel);
          float &         held = weight.Data()[slot];
          field.Set(slot, field.At(slot) + (held > 0 ? trust : 1) * (fit.map * ToVector(voxel) - field.At(slot)));
          held = std::max(held, Trace);
        }
      });
    }
  });
  return true;
}
} // namespace mongeampere
