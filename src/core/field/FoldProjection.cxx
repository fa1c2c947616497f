// SPDX-License-Identifier: Apache-2.0
#include "field/FoldProjection.h"

#include "field/FieldKernels.h"
#include "image/Pixels.h"

#include <atomic>
#include <utility>

namespace mongeampere
{
namespace
{
/** Calls visit(x) for the voxels of a row of the region that may have a real eigenvalue of `least` or below. Asking
 * that of the derivative's symmetric part would smear every oblique tear, whose steps on the grid look like shear. */
template <typename TVisit>
void
ForFolds(const DisplacementField & field, const Region & region, Index y, Index z, double least, const TVisit & visit)
{
  const Index count = region.upper[0] - region.lower[0];
  double *    invariants = ScratchRow(count);
  GetFieldKernels().leastInvariantsOfRow(field, region, least, y, z, invariants);
  for (Index i = 0; i < count; ++i)
  {
    if (!(invariants[i] > 0))
    {
      visit(region.lower[0] + i);
    }
  }
}

/** Of one of a matrix's principal invariants, by its entries. */
Matrix
GradientOfInvariant(const Matrix & m, std::size_t which, double trace)
{
  if (which == 2)
  {
    return { Cross(m[1], m[2]), Cross(m[2], m[0]), Cross(m[0], m[1]) };
  }
  const auto row = [&](int axis) { return trace * IdentityMatrix[axis] - Column(m, axis); };
  return which == 1 ? Matrix{ row(0), row(1), row(2) } : IdentityMatrix;
}

/** A unit eigenvector of the least eigenvalue, which may be multiple. */
Vector
LeastEigenvectorOf(const Matrix & symmetric, double eigenvalue)
{
  constexpr double Shift = 1e-4;
  const Matrix     inverse = Inverse(Lowered(symmetric, eigenvalue - Shift));
  const Vector &   longest = *std::max_element(
    inverse.begin(), inverse.end(), [](const Vector & a, const Vector & b) { return Dot(a, a) < Dot(b, b); });
  return (1 / Norm(longest)) * longest;
}

/** Gauss-Seidel on inequalities: each voxel that folds moves its six neighbours. */
class FoldProjector
{
public:
  FoldProjector(const Workers &     workers,
                DisplacementField & field,
                const Region &      region,
                const Grid<float> & weight,
                const Stretches &   least)
    : m_Workers(workers)
    , m_Field(field)
    , m_Region(region)
    , m_Weight(weight.Data())
    , m_Least(least)
    , m_Listed(field.GetLayout())
    , m_Planes(static_cast<std::size_t>(region.upper[2]))
  {
    constexpr Index Reach = 2;
    for (Index z = -Reach; z <= Reach; ++z)
    {
      for (Index y = -Reach; y <= Reach; ++y)
      {
        for (Index x = -Reach; x <= Reach; ++x)
        {
          if (const Index steps = std::abs(x) + std::abs(y) + std::abs(z); steps <= Reach)
          {
            m_Disturbed[steps % 2].push_back({ { x, y, z }, field.SlotOf({ x, y, z }) });
          }
        }
      }
    }
  }

  /** Lists the voxels that fold. */
  void
  Survey()
  {
    m_Workers.ForRanges(m_Region.upper[2], m_Field.GetLayout().PlaneStride(), [&](Index begin, Index end) {
      for (Index z = std::max(begin, m_Region.lower[2]); z < end; ++z)
      {
        for (Index y = m_Region.lower[1]; y < m_Region.upper[1]; ++y)
        {
          ForFolds(m_Field, m_Region, y, z, std::max(m_Least.withWeight, m_Least.withoutWeight), [&](Index x) {
            List({ x, y, z }, m_Field.SlotOf({ x, y, z }));
          });
        }
      }
    });
  }

  [[nodiscard]] Index
  Pending() const
  {
    Index count = 0;
    for (const std::vector<Extent> & plane : m_Planes)
    {
      count += static_cast<Index>(plane.size());
    }
    return count;
  }

  /** Mends the listed voxels that fold, and lists those that this disturbs. */
  void
  Sweep()
  {
    // A voxel disturbs two planes on either side, so planes this far apart can be mended at once.
    constexpr Index Apart = 5;
    const auto      planes = static_cast<Index>(m_Planes.size());
    const Index     cost = 20 * Pending() / planes + 1;
    for (Index first = 0; first < Apart; ++first)
    {
      m_Workers.ForRanges((planes - first + Apart - 1) / Apart, cost, [&](Index begin, Index end) {
        std::vector<Extent> voxels;
        for (Index z = first + Apart * begin; z < std::min(planes, first + Apart * end); z += Apart)
        {
          voxels.clear();
          voxels.swap(m_Planes[z]);
          for (const Extent & voxel : voxels)
          {
            Mend(voxel);
          }
        }
      });
    }
  }

private:
  void
  List(const Extent & voxel, Index slot)
  {
    if (std::exchange(m_Listed.Data()[slot], 1) == 0)
    {
      m_Planes[voxel[2]].push_back(voxel);
    }
  }

  using Stencil = std::array<DisplacementField::Difference, 3>;

  /** Raises the inner product of a voxel's derivative with `change` by `rise`, with the least move of its neighbours.
   * Heavy ones move the least. */
  void
  Push(const Stencil & stencil, const Matrix & change, double rise)
  {
    constexpr double                     EmptyWeight = 0.03;
    std::array<std::array<double, 2>, 3> mobilities{};
    double                               response = 0;
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto [before, after, scale] = stencil[axis];
      mobilities[axis] = { 1 / (EmptyWeight + m_Weight[before]), 1 / (EmptyWeight + m_Weight[after]) };
      response += scale * scale * Dot(change[axis], change[axis]) * (mobilities[axis][0] + mobilities[axis][1]);
    }
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto [before, after, scale] = stencil[axis];
      const Vector push = (rise / response * scale) * change[axis];
      m_Field.Set(before, m_Field.At(before) - mobilities[axis][0] * push);
      m_Field.Set(after, m_Field.At(after) + mobilities[axis][1] * push);
    }
  }

  /** The maps that lengthen every direction form a convex set, in which no two points change their order. This moves
   * towards that set, along the direction that is shortened most, until the voxel does not fold. */
  void
  Lengthen(const Extent & voxel, const Stencil & stencil, double least, double margin)
  {
    const Matrix stretch = SymmetricPart(m_Field.Derivative(m_Region, voxel));
    const double low = LeastEigenvalueOf(stretch);
    const Vector direction = LeastEigenvectorOf(stretch, low);
    const double needed = least + 2 * margin - low;
    for (double applied = 0, next = 2 * margin; applied < needed; next *= 2)
    {
      Push(stencil, { direction[0] * direction, direction[1] * direction, direction[2] * direction }, next - applied);
      const Vector invariants = PrincipalInvariants(Lowered(m_Field.Derivative(m_Region, voxel), least + margin));
      applied = std::min({ invariants[0], invariants[1], invariants[2] }) > 0 ? needed : next;
    }
  }

  void
  Mend(const Extent & voxel)
  {
    const Index slot = m_Field.SlotOf(voxel);
    const bool  held = m_Weight[slot] > 0;
    m_Listed.Data()[slot] = 0;
    const double least = held ? m_Least.withWeight : m_Least.withoutWeight;
    const Matrix lowered = Lowered(m_Field.Derivative(m_Region, voxel), least);
    const Vector invariants = PrincipalInvariants(lowered);
    const auto   failed = std::find_if(invariants.begin(), invariants.end(), [](double value) { return !(value > 0); });
    if (failed == invariants.end())
    {
      return;
    }
    // Going beyond what is needed keeps the neighbours from undoing this at once. Without weight, it costs nothing.
    const double  margin = held ? std::min(0.01, m_Least.margin) : m_Least.margin;
    const auto    along = [&](int axis) { return m_Field.DifferenceAt(m_Region, voxel, axis); };
    const Stencil stencil{ along(0), along(1), along(2) };
    if (m_Least.keepsOrder && std::any_of(stencil.begin(), stencil.end(), [this](const auto & each) {
          return m_Weight[each.before] + m_Weight[each.after] > 0;
        }))
    {
      Lengthen(voxel, stencil, least, margin);
    }
    else
    {
      // A Newton step on the invariant is far cheaper. It may shear and turn, and so change the order.
      constexpr double OverRelaxation = 1.6;
      const Matrix     gradient = GradientOfInvariant(lowered, failed - invariants.begin(), invariants[0]);
      Push(stencil, gradient, margin * (gradient[0][0] + gradient[1][1] + gradient[2][2]) - OverRelaxation * *failed);
    }
    ListDisturbed(voxel, slot);
  }

  void
  ListDisturbed(const Extent & voxel, Index slot)
  {
    const auto isWithin = [this](const Extent & at, Index margin) {
      const auto along = [&](int axis) {
        return at[axis] - margin >= m_Region.lower[axis] && at[axis] + margin < m_Region.upper[axis];
      };
      return along(0) && along(1) && along(2);
    };
    // Only the one-sided differences at the faces reach a voxel that is an odd number of steps away.
    const bool inner = isWithin(voxel, 2);
    for (std::size_t odd = 0; odd < (inner ? 1U : 2U); ++odd)
    {
      for (const auto & [step, offset] : m_Disturbed[odd])
      {
        if (const Extent other{ voxel[0] + step[0], voxel[1] + step[1], voxel[2] + step[2] };
            inner || isWithin(other, 0))
        {
          List(other, slot + offset);
        }
      }
    }
  }

  const Workers &                  m_Workers;
  DisplacementField &              m_Field;
  Region                           m_Region;
  const float *                    m_Weight;
  Stretches                        m_Least;
  Grid<std::uint8_t>               m_Listed;
  std::vector<std::vector<Extent>> m_Planes;
  /** The steps to the voxels that mending one may change, and their offsets: first the even ones, then the odd. */
  std::array<std::vector<std::pair<Extent, Index>>, 2> m_Disturbed;
};
} // namespace

bool
StretchesEverywhere(const Workers & workers, const DisplacementField & field, const Region & region, double least)
{
  std::atomic<bool> everywhere{ true };
  workers.ForRows(region.upper, [&](Index y, Index z) {
    if (region.HasRow(y, z) && everywhere)
    {
      ForFolds(field, region, y, z, least, [&](Index) { everywhere = false; });
    }
  });
  return everywhere;
}

bool
ProjectOutFolds(const Workers &     workers,
                DisplacementField & field,
                const Region &      region,
                const Grid<float> & weight,
                const Stretches &   least)
{
  constexpr Index VisitsPerVoxel = 10;
  constexpr Index FewestVisits = 1000000;
  FoldProjector   projector(workers, field, region, weight, least);
  projector.Survey();
  Index budget = FewestVisits + VisitsPerVoxel * Product(field.GetLayout().Size());
  for (Index pending = projector.Pending(); pending > 0 && budget > 0; pending = projector.Pending())
  {
    budget -= pending;
    projector.Sweep();
  }
  return projector.Pending() == 0;
}
} // namespace mongeampere
