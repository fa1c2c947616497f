// SPDX-License-Identifier: Apache-2.0
#include "field/PushForward.h"

#include "image/Interpolation.h"
#include "image/Pixels.h"

/** \file
 * Each half of a voxel reaches halfway to where its neighbour lands, so the moved voxels tile space however far the map
 * stretches. They are cut into pieces small enough to pass for boxes along the accumulator's axes. The density has a
 * slope within each voxel, without which every push would blur as linear interpolation does. */

namespace mongeampere
{
namespace
{
/** A layer of a moved voxel, across one of its axes. Lengths are in the accumulator's indices. */
struct Layer
{
  Vector offset;
  /** The squares of the components of its thickness. Summed over the axes, they give the box of equal spread. */
  Vector squares;
  double share;
};

class Layers
{
public:
  /** Cuts the half of a voxel on one side, -1 or 1, which runs along `edge`. Across the voxel the density changes by
   * `slope` times its mean. */
  void
  AddHalf(const Vector & edge, double side, double slope)
  {
    // Boxes tile exactly unless they are sheared; the limit on length is for the slope.
    constexpr double Longest = 1;
    constexpr double MostShear = 0.15;
    const Vector     squares{ edge[0] * edge[0], edge[1] * edge[1], edge[2] * edge[2] };
    const double     along = std::max({ squares[0], squares[1], squares[2] });
    const double     across = squares[0] + squares[1] + squares[2] - along;
    const double     wanted = std::sqrt(std::max(along / (Longest * Longest), across / (MostShear * MostShear)));
    const int        count = 1 + static_cast<int>(std::min(wanted, MostInHalf - 1.0));
    const double     part = 1.0 / count;
    for (int i = 0; i < count; ++i)
    {
      const double place = (i + 0.5) * part;
      m_Layers[m_Count++] = { place * edge, (part * part) * squares, 0.5 * part * (1 + 0.5 * side * place * slope) };
    }
  }

  void
  AddWhole()
  {
    m_Layers[m_Count++] = { {}, {}, 1 };
  }

  void
  Clear()
  {
    m_Count = 0;
  }

  [[nodiscard]] const Layer *
  begin() const
  {
    return m_Layers.data();
  }

  [[nodiscard]] const Layer *
  end() const
  {
    return m_Layers.data() + m_Count;
  }

private:
  static constexpr int MostInHalf = 12;

  std::array<Layer, 2 * MostInHalf> m_Layers{};
  int                               m_Count{ 0 };
};

/** Van Leer's monotonised central slope, which makes no new extreme and so no negative density. */
double
LimitedSlope(double before, double here, double after)
{
  const double back = here - before;
  const double forth = after - here;
  if ((back > 0) != (forth > 0))
  {
    return 0;
  }
  return std::copysign(std::min({ 2 * std::abs(back), 2 * std::abs(forth), std::abs(back + forth) / 2 }), back);
}

class MovedVoxels
{
public:
  MovedVoxels(const DiscreteMeasure & shares, const DisplacementInterpolant & motion, const Geometry & output)
    : m_Shares(shares)
    , m_Motion(motion)
    , m_Axes(Transpose(IndexToPoint(shares.grid).matrix))
    , m_ToOutput(Inverse(IndexToPoint(output)))
    , m_AtRest(m_ToOutput * AffineMap{ IdentityMatrix, motion.shift } * IndexToPoint(shares.grid))
    , m_OutputIsFlat(*std::min_element(output.size.begin(), output.size.end()) == 1)
  {}

  [[nodiscard]] double
  ShareAt(const Extent & voxel) const
  {
    return m_Shares.values[OffsetOf(m_Shares.grid.size, voxel)];
  }

  [[nodiscard]] Vector
  MappedIndex(const Extent & voxel) const
  {
    const Vector move = MoveAt(voxel);
    if (!std::isfinite(Dot(move, move)))
    {
      Refuse(m_Motion.field->name,
             " has a NaN or infinite vector at voxel ",
             VoxelText(m_Shares.grid, voxel),
             ", which holds mass. Give a finite field.");
    }
    return m_AtRest * ToVector(voxel) + m_Motion.time * (m_ToOutput.matrix * move);
  }

  void
  Cut(const Extent & voxel, int axis, Layers & layers) const
  {
    layers.Clear();
    const Index size = m_Shares.grid.size[axis];
    if (size == 1 && m_OutputIsFlat)
    {
      layers.AddWhole();
      return;
    }
    const double here = ShareAt(voxel);
    const bool   inner = voxel[axis] > 0 && voxel[axis] + 1 < size;
    const double slope =
      inner ? LimitedSlope(ShareAt(Along(voxel, axis, -1)), here, ShareAt(Along(voxel, axis, 1))) / here : 0;
    const auto [back, forth] = Changes(voxel, axis);
    layers.AddHalf(-0.5 * (m_ToOutput.matrix * (m_Axes[axis] + m_Motion.time * back)), -1, slope);
    layers.AddHalf(0.5 * (m_ToOutput.matrix * (m_Axes[axis] + m_Motion.time * forth)), 1, slope);
  }

private:
  static Extent
  Along(Extent voxel, int axis, Index steps)
  {
    voxel[axis] += steps;
    return voxel;
  }

  [[nodiscard]] Vector
  MoveAt(const Extent & voxel) const
  {
    return m_Motion.field != nullptr ? ReadVector(*m_Motion.field, voxel) : Vector{};
  }

  /** The change of d from a voxel to the next, if both lie in the grid, hold more than `least` and have a finite d. */
  [[nodiscard]] std::optional<Vector>
  ChangeAfter(const Extent & voxel, int axis, double least = 0) const
  {
    const Extent next = Along(voxel, axis, 1);
    if (voxel[axis] < 0 || next[axis] >= m_Shares.grid.size[axis] || ShareAt(voxel) <= least || ShareAt(next) <= least)
    {
      return std::nullopt;
    }
    const Vector change = MoveAt(next) - MoveAt(voxel);
    return std::isfinite(Dot(change, change)) ? std::optional(change) : std::nullopt;
  }

  /** As ChangeAfter, but nothing across a tear: a gap that opens far wider than those on both sides of it. */
  [[nodiscard]] std::optional<Vector>
  UntornChangeAfter(const Extent & voxel, int axis) const
  {
    constexpr double SquaredTear = 4 * 4;
    const auto       squaredGap = [&](const std::optional<Vector> & change) {
      const Vector gap = m_Axes[axis] + change.value_or(Vector{});
      return Dot(gap, gap);
    };
    const std::optional<Vector> change = ChangeAfter(voxel, axis);
    const double                widest = squaredGap(change) / SquaredTear;
    if (widest <= squaredGap({}))
    {
      return change;
    }
    const std::optional<Vector> before = ChangeAfter(Along(voxel, axis, -1), axis);
    const std::optional<Vector> after = ChangeAfter(Along(voxel, axis, 1), axis);
    return (before || after) && widest > std::max(squaredGap(before), squaredGap(after)) ? std::nullopt : change;
  }

  /** The changes of d before and after a voxel. At a rim or a tear one stands in for the other, since a field says
   * little where there is no mass. */
  [[nodiscard]] std::pair<Vector, Vector>
  Changes(const Extent & voxel, int axis) const
  {
    std::optional<Vector> back = UntornChangeAfter(Along(voxel, axis, -1), axis);
    std::optional<Vector> forth = UntornChangeAfter(voxel, axis);
    if (!back && !forth)
    {
      back = ChangeAfter(Along(voxel, axis, -1), axis, -1);
      forth = ChangeAfter(voxel, axis, -1);
    }
    return { back.value_or(forth.value_or(Vector{})), forth.value_or(back.value_or(Vector{})) };
  }

  const DiscreteMeasure &         m_Shares;
  const DisplacementInterpolant & m_Motion;
  /** A row for each edge of a voxel. */
  Matrix    m_Axes;
  AffineMap m_ToOutput;
  AffineMap m_AtRest;
  bool      m_OutputIsFlat;
};

void
SplatPieces(const Vector & mapped, const std::array<Layers, 3> & layers, double mass, MassAccumulator & accumulator)
{
  for (const Layer & c : layers[2])
  {
    for (const Layer & b : layers[1])
    {
      for (const Layer & a : layers[0])
      {
        const Vector squares = a.squares + b.squares + c.squares;
        accumulator.Splat(mapped + a.offset + b.offset + c.offset,
                          { std::sqrt(squares[0]), std::sqrt(squares[1]), std::sqrt(squares[2]) },
                          mass * a.share * b.share * c.share);
      }
    }
  }
}
} // namespace

double
Push(const Workers &                 workers,
     const DiscreteMeasure &         shares,
     const DisplacementInterpolant & motion,
     double                          weight,
     MassAccumulator &               accumulator)
{
  const MovedVoxels voxels(shares, motion, accumulator.GetGrid());
  const Extent &    size = shares.grid.size;
  return workers.SumRows(size, [&](Index y, Index z) {
    std::array<Layers, 3> layers;
    double                escaped = 0;
    for (Index x = 0; x < size[0]; ++x)
    {
      const Extent voxel{ x, y, z };
      const double share = voxels.ShareAt(voxel);
      if (weight * share < MassAccumulator::Quantum)
      {
        continue;
      }
      const Vector mapped = voxels.MappedIndex(voxel);
      escaped += IsInside(accumulator.GetGrid().size, mapped) ? 0 : share;
      for (int axis = 0; axis < 3; ++axis)
      {
        voxels.Cut(voxel, axis, layers[axis]);
      }
      SplatPieces(mapped, layers, weight * share, accumulator);
    }
    return escaped;
  });
}

double
ShareBeyond(const Workers & workers, const DiscreteMeasure & shares, const Vector & shift, const Geometry & grid)
{
  const DisplacementInterpolant motion{ nullptr, 0, shift };
  const MovedVoxels             voxels(shares, motion, grid);
  return workers.SumRows(shares.grid.size, [&](Index y, Index z) {
    double escaped = 0;
    for (Index x = 0; x < shares.grid.size[0]; ++x)
    {
      const double share = voxels.ShareAt({ x, y, z });
      escaped += share > 0 && !IsInside(grid.size, voxels.MappedIndex({ x, y, z })) ? share : 0;
    }
    return escaped;
  });
}
} // namespace mongeampere
