// SPDX-License-Identifier: Apache-2.0
#include "field/FoldProjection.h"

#include <atomic>
#include <utility>

namespace mongeampere
{
namespace
{
/** If so, no real eigenvalue is `least` or below. Asking the same of the symmetric part would smear every oblique
 * tear, whose steps on the grid look like shear. */
bool
StretchesBeyond(const Matrix & derivative, double least)
{
  const Matrix m = Lowered(derivative, least);
  const double minors = m[0][0] * m[1][1] + m[0][0] * m[2][2] + m[1][1] * m[2][2] - m[0][1] * m[1][0] -
                        m[0][2] * m[2][0] - m[1][2] * m[2][1];
  return m[0][0] + m[1][1] + m[2][2] > 0 && minors > 0 && Determinant(m) > 0;
}

/** Calls visit(voxel) for those of a row of the region that may not stretch beyond `least`. Gershgorin's discs clear
 * most voxels, several at a time. */
template <typename TVisit>
void
ForSuspects(const DisplacementField & field,
            const Region &            region,
            Index                     y,
            Index                     z,
            double                    least,
            const TVisit &            visit)
{
  const Index                     first = region.lower[0];
  const Index                     count = region.upper[0] - first;
  thread_local std::vector<float> margins;
  margins.assign(static_cast<std::size_t>(count), 1);
  for (int axis = 0; count > 2 && axis < 3; ++axis)
  {
    const DisplacementField::Difference across = field.DifferenceAt(region, { first + 1, y, z }, axis);
    const float *                       along = field[axis].Data();
    const float *                       second = field[(axis + 1) % 3].Data();
    const float *                       third = field[(axis + 2) % 3].Data();
    const auto                          scale = static_cast<float>(across.scale);
    const auto                          spare = static_cast<float>(0.999 - least);
    float * __restrict inner = margins.data() + 1;
    for (Index i = 0; i < count - 2; ++i)
    {
      const auto  rise = [=](const float * values) { return values[across.after + i] - values[across.before + i]; };
      const float margin = spare + scale * (rise(along) - std::abs(rise(second)) - std::abs(rise(third)));
      inner[i] = inner[i] < margin ? inner[i] : margin;
    }
  }
  for (Index i = 0; i < count; ++i)
  {
    if (i == 0 || i == count - 1 || !(margins[i] > 0))
    {
      visit(Extent{ first + i, y, z });
    }
  }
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

/** The maps that lengthen every direction form a convex set, in which none folds. Each step moves towards that set by
 * one voxel's most violated condition, and stops once the voxel does not fold. */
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
  {}

  /** Lists the voxels that fold. */
  void
  Survey()
  {
    m_Workers.ForRanges(m_Region.upper[2], m_Field.GetLayout().PlaneStride(), [&](Index begin, Index end) {
      for (Index z = std::max(begin, m_Region.lower[2]); z < end; ++z)
      {
        for (Index y = m_Region.lower[1]; y < m_Region.upper[1]; ++y)
        {
          ForSuspects(
            m_Field, m_Region, y, z, std::max(m_Least.withWeight, m_Least.withoutWeight), [&](const Extent & voxel) {
              if (!StretchesBeyond(DerivativeAt(voxel), LeastAt(voxel)))
              {
                List(voxel);
              }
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
            m_Listed.Data()[m_Field.SlotOf(voxel)] = 0;
            Mend(voxel);
          }
        }
      });
    }
  }

private:
  [[nodiscard]] Matrix
  DerivativeAt(const Extent & voxel) const
  {
    return m_Field.Derivative(m_Region, voxel);
  }

  [[nodiscard]] double
  LeastAt(const Extent & voxel) const
  {
    return m_Weight[m_Field.SlotOf(voxel)] > 0 ? m_Least.withWeight : m_Least.withoutWeight;
  }

  void
  List(const Extent & voxel)
  {
    const Index slot = m_Field.SlotOf(voxel);
    if (std::exchange(m_Listed.Data()[slot], 1) == 0)
    {
      m_Planes[voxel[2]].push_back(voxel);
    }
  }

  void
  Mend(const Extent & voxel)
  {
    constexpr double EmptyWeight = 0.03;
    const double     least = LeastAt(voxel);
    // Going beyond what is needed keeps the neighbours from undoing this at once. Without weight, it costs nothing.
    const double margin = m_Weight[m_Field.SlotOf(voxel)] > 0 ? std::min(0.02, m_Least.margin) : m_Least.margin;
    const Matrix derivative = DerivativeAt(voxel);
    if (StretchesBeyond(derivative, least))
    {
      return;
    }
    const Matrix stretch = SymmetricPart(derivative);
    const double low = LeastEigenvalueOf(stretch);
    const Vector direction = LeastEigenvectorOf(stretch, low);

    // The stretch along that direction is linear in the vectors of these voxels, with these coefficients.
    std::array<std::pair<Extent, double>, 7> terms{};
    std::size_t                              count = 1;
    terms[0].first = voxel;
    for (int axis = 0; axis < 3; ++axis)
    {
      const double coefficient = direction[axis] * m_Field.DifferenceAt(m_Region, voxel, axis).scale;
      for (const Index step : { -1, 1 })
      {
        Extent beside = voxel;
        beside[axis] += step;
        auto & term = Contains(beside, axis) ? terms[count++] = { beside, 0 } : terms[0];
        term.second += static_cast<double>(step) * coefficient;
      }
    }
    const auto mobility = [&](const Extent & at) { return 1 / (EmptyWeight + m_Weight[m_Field.SlotOf(at)]); };
    double     response = 0;
    std::for_each_n(
      terms.begin(), count, [&](const auto & term) { response += mobility(term.first) * term.second * term.second; });
    const double needed = least + margin - low;
    for (double applied = 0, next = margin; applied < needed; next *= 2)
    {
      std::for_each_n(terms.begin(), count, [&](const auto & term) {
        const Index slot = m_Field.SlotOf(term.first);
        m_Field.Set(slot,
                    m_Field.At(slot) + (next - applied) / response * mobility(term.first) * term.second * direction);
      });
      applied = StretchesBeyond(DerivativeAt(voxel), least + margin / 2) ? needed : next;
    }
    std::for_each_n(terms.begin(), count, [&](const auto & term) {
      if (term.second != 0)
      {
        ListAround(term.first);
      }
    });
  }

  [[nodiscard]] bool
  Contains(const Extent & voxel, int axis) const
  {
    return voxel[axis] >= m_Region.lower[axis] && voxel[axis] < m_Region.upper[axis];
  }

  void
  ListAround(const Extent & voxel)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      for (const Index step : { -1, 1 })
      {
        Extent beside = voxel;
        beside[axis] += step;
        if (m_Region.upper[axis] - m_Region.lower[axis] > 1)
        {
          List(Contains(beside, axis) ? beside : voxel);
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
};
} // namespace

bool
StretchesEverywhere(const Workers & workers, const DisplacementField & field, const Region & region, double least)
{
  std::atomic<bool> everywhere{ true };
  workers.ForRows(region.upper, [&](Index y, Index z) {
    if (region.HasRow(y, z) && everywhere)
    {
      ForSuspects(field, region, y, z, least, [&](const Extent & voxel) {
        if (!StretchesBeyond(field.Derivative(region, voxel), least))
        {
          everywhere = false;
        }
      });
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
