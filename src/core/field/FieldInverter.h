// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FieldInverter_h
#define MongeAmpere_FieldInverter_h

#include "base/Affine.h"
#include "base/Workers.h"
#include "image/Pixels.h"

namespace mongeampere
{
/** Finds the way back through a field that is linear between the voxel centres. Newton's method wants the slopes with
 * each value, so this samples a copy of its own, whose interleaved vectors and ghosts spare it every test. */
class FieldInverter
{
public:
  /** rowAt(y, z)(x) is how far a voxel moves. A `closed` map has no flow through the faces; any other moves what lies
   * beyond them like the nearest voxel. */
  template <typename TRowAt>
  FieldInverter(const Workers & workers, const Extent & size, bool closed, const TRowAt & rowAt)
    : m_Size(size)
    , m_Closed(closed)
    , m_Moves(Layout::Natural({ size[0] + 2, size[1] + 2, size[2] + 2 }))
  {
    workers.ForRows(m_Moves.Size(), [&](Index y, Index z) {
      const auto row = rowAt(Held(y - 1, 1), Held(z - 1, 2));
      for (Index x = 0; x < m_Size[0] + 2; ++x)
      {
        const Extent voxel{ x - 1, y - 1, z - 1 };
        const Vector moved = row(Held(x - 1, 0));
        for (int axis = 0; axis < 3; ++axis)
        {
          m_Moves(x, y, z)[axis] =
            static_cast<float>(closed && Held(voxel[axis], axis) != voxel[axis] ? -moved[axis] : moved[axis]);
        }
      }
    });
  }

  /** Writes the way back from each voxel of `target`, which `toIndex` places in the map's range. Returns the number
   * of failures. */
  [[nodiscard]] Index
  WriteInverse(const Workers &   workers,
               const AffineMap & indexToPoint,
               const Geometry &  target,
               const AffineMap & toIndex,
               OutputBuffer      output) const
  {
    const AffineMap targetToPoint = IndexToPoint(target);
    const Extent &  size = target.size;
    const Index     components = target.dimension;
    return workers.SumRows(size, [&](Index y, Index z) {
      double * values = ScratchRow(size[0] * components);
      Index    failures = 0;
      Vector   moved{};
      for (Index x = 0; x < size[0]; ++x)
      {
        const Vector index = ToVector({ x, y, z });
        const Vector goal = Confined(toIndex * index);
        Vector       point = goal + moved;
        failures += Invert(goal, point) ? 0 : 1;
        moved = point - goal;
        const Vector back = indexToPoint * (toIndex * index + moved) - targetToPoint * index;
        std::copy_n(back.begin(), components, values + x * components);
      }
      WritePixels(output, OffsetOf(size, { 0, y, z }) * components, size[0] * components, values);
      return failures;
    });
  }

  /** Moves `point` to where the map sends it to `goal`, by Newton's method with backtracking. */
  bool
  Invert(const Vector & goal, Vector & point) const
  {
    constexpr int    MostSteps = 60;
    constexpr double Exact = 1e-4;
    constexpr double Usable = 0.05;
    point = Confined(point);
    Local here = At(point);
    for (int steps = 0; steps < MostSteps; ++steps)
    {
      const Vector miss = goal - here.image;
      if (Dot(miss, miss) < Exact * Exact)
      {
        return true;
      }
      if (!(Determinant(here.derivative) > 0) || !Descend(goal, Inverse(here.derivative) * miss, point, here))
      {
        // Stuck at a crease. The map is monotone, so a short step along the miss gets nearer to the solution.
        point = Confined(point + (0.25 / std::max(1.0, Norm(miss))) * miss);
        here = At(point);
      }
    }
    return Norm(goal - here.image) < Usable;
  }

private:
  struct Local
  {
    Vector image;
    Matrix derivative;
  };

  [[nodiscard]] Vector
  Confined(const Vector & point) const
  {
    return m_Closed ? WithinGrid(point) : point;
  }

  [[nodiscard]] Vector
  WithinGrid(Vector point) const
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      point[axis] = point[axis] > -0.5 ? std::min(point[axis], static_cast<double>(m_Size[axis]) - 0.5) : -0.5;
    }
    return point;
  }

  [[nodiscard]] Index
  Held(Index voxel, int axis) const
  {
    return std::clamp<Index>(voxel, 0, m_Size[axis] - 1);
  }

  bool
  Descend(const Vector & goal, Vector step, Vector & point, Local & here) const
  {
    constexpr int MostHalvings = 12;
    for (int halvings = 0; halvings < MostHalvings; ++halvings, step = 0.5 * step)
    {
      const Vector trial = Confined(point + step);
      const Local  there = At(trial);
      if (Dot(goal - there.image, goal - there.image) < Dot(goal - here.image, goal - here.image))
      {
        point = trial;
        here = there;
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] Local
  At(const Vector & point) const
  {
    const Vector stored = WithinGrid(point) + Vector{ 1, 1, 1 };
    const Extent cell{ static_cast<Index>(stored[0]), static_cast<Index>(stored[1]), static_cast<Index>(stored[2]) };
    const Vector upper = stored - ToVector(cell);
    Vector       image = point;
    Matrix       columns = IdentityMatrix;
    for (Index k = 0; k < 2; ++k)
    {
      for (Index j = 0; j < 2; ++j)
      {
        const auto * pair = m_Moves.Row(cell[1] + j, cell[2] + k) + cell[0];
        const Vector left{ pair[0][0], pair[0][1], pair[0][2] };
        const Vector rise = Vector{ pair[1][0], pair[1][1], pair[1][2] } - left;
        const Vector line = left + upper[0] * rise;
        const double alongY = j == 1 ? upper[1] : 1 - upper[1];
        const double alongZ = k == 1 ? upper[2] : 1 - upper[2];
        image = image + alongY * alongZ * line;
        columns = { columns[0] + alongY * alongZ * rise,
                    columns[1] + (j == 1 ? alongZ : -alongZ) * line,
                    columns[2] + (k == 1 ? alongY : -alongY) * line };
      }
    }
    return { image, Transpose(columns) };
  }

  Extent m_Size;
  bool   m_Closed;
  /** With a layer of ghosts all round. */
  Grid<std::array<float, 3>> m_Moves;
};
} // namespace mongeampere

#endif
