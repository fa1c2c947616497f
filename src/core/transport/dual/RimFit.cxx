// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/RimFit.h"

#include "field/Extension.h"

namespace mongeampere
{
namespace
{
/** One fit serves a cell with this many voxels a side, and draws on the cells around it. */
constexpr Index CellSide = 3;

/** Of the voxels that have weight, with their indices p and displacements d. */
struct Moments
{
  double count{ 0 };
  Vector p{};
  Vector d{};
  Matrix pp{};
  Matrix dp{};
  double dd{ 0 };
  double mass{ 0 };
  double rimCount{ 0 };
  double rimMass{ 0 };

  void
  Add(const Vector & index, const Vector & move, double weight, bool onRim)
  {
    Add({ 1,
          index,
          move,
          { index[0] * index, index[1] * index, index[2] * index },
          { move[0] * index, move[1] * index, move[2] * index },
          Dot(move, move),
          weight,
          onRim ? 1.0 : 0.0,
          onRim ? weight : 0.0 },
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
    mass += share * other.mass;
    rimCount += share * other.rimCount;
    rimMass += share * other.rimMass;
  }

  /** How dense the rim is beside the whole: near 1 for a mask, and near 0 for a body that fades out. */
  [[nodiscard]] double
  Sharpness() const
  {
    return rimMass / rimCount / (mass / count);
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
  const auto isOnRim = [&](const Extent & voxel) { return (nearness.Data()[field.SlotOf(voxel)] & 12U) == 12U; };

  Grid<Moments> moments(Layout::Natural(cells));
  workers.ForRows(cells, [&](Index y, Index z) {
    for (Index x = 0; x < cells[0]; ++x)
    {
      Moments sums;
      ForVoxelsOf({ x, y, z }, size, [&](const Extent & voxel) {
        if (const Index slot = field.SlotOf(voxel); weight.Data()[slot] > 0)
        {
          sums.Add(ToVector(voxel), field.At(slot), weight.Data()[slot], isOnRim(voxel));
        }
      });
      moments(x, y, z) = sums;
    }
  });

  // The staircases leave about half of this, in voxels.
  const double noticeable = 0.3 * *std::max_element(field.spacing.begin(), field.spacing.end());
  workers.ForRows(cells, [&](Index y, Index z) {
    for (Index x = 0; x < cells[0]; ++x)
    {
      bool hasRim = false;
      ForVoxelsOf({ x, y, z }, size, [&](const Extent & voxel) { hasRim |= isOnRim(voxel); });
      if (!hasRim)
      {
        continue;
      }
      Moments around;
      ForBlock({ x - 1, y - 1, z - 1 }, { x + 2, y + 2, z + 2 }, cells, [&](const Extent & cell) {
        around.Add(moments(cell[0], cell[1], cell[2]),
                   (cell[0] == x ? 2 : 1) * (cell[1] == y ? 2 : 1) * (cell[2] == z ? 2 : 1));
      });
      const LinearFit fit = FitOf(around);
      const double    trust = std::min({ 3 * (1 - fit.residual / noticeable), 5 * (around.Sharpness() - 0.4), 1.0 });
      ForVoxelsOf({ x, y, z }, size, [&](const Extent & voxel) {
        if (trust > 0 && isOnRim(voxel))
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
