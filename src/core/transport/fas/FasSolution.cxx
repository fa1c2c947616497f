// SPDX-License-Identifier: Apache-2.0
#include "transport/fas/FasSolution.h"

#include "base/Sums.h"
#include "image/Interpolation.h"

namespace mongeampere
{
template <typename TResult, typename TCompute>
void
FasSolution::Along(const Line & line, TResult * results, const TCompute & compute) const
{
  if (line.step[0] == 0)
  {
    for (Index i = 0; i < line.count; ++i)
    {
      results[i] = compute(Row(line[i][1], line[i][2]), line[i]);
    }
    return;
  }
  const PotentialRow phi = Row(line.first[1], line.first[2]);
  for (Index i = 0; i < line.count; ++i)
  {
    results[i] = compute(phi, line[i]);
  }
}

void
FasSolution::Displacements(const Line & line, Vector * moves) const
{
  Along(line, moves, [](const PotentialRow & phi, const Extent & voxel) { return phi.Displacement(voxel[0]); });
}

LineReader
FasSolution::Potentials(const Workers &) const
{
  return [this](const Line & line, double * values) {
    Along(line, values, [unit = m_Parts.unit](const PotentialRow & phi, const Extent & voxel) {
      return unit * unit * phi.Value(voxel[0]);
    });
  };
}

void
FasSolution::Jacobians(const Line & line, double * values) const
{
  Along(
    line, values, [](const PotentialRow & phi, const Extent & voxel) { return Determinant(phi.Derivative(voxel[0])); });
}

LineReader
FasSolution::MassChanges(const Workers &) const
{
  return [this](const Line & line, double * values) {
    Along(line, values, [this](const PotentialRow & phi, const Extent & voxel) {
      const PreparedPair<float> & densities = *m_Parts.densities;
      return std::expm1(LogGrowth(phi, voxel[0])) * densities.source(voxel[0], voxel[1], voxel[2]) *
             densities.preparation.densityUnit;
    });
  };
}

FasSolution::MassBalance
FasSolution::Balance(const Workers & workers) const
{
  const Grid<float> & f = m_Parts.densities->source;
  const Sums<3>       sums = workers.SumRows(m_Box.size, [&](Index y, Index z) {
    const PotentialRow phi = Row(y, z);
    Sums<3>            row{};
    for (Index x = 0; x < m_Box.size[0]; ++x)
    {
      const double mass = f(x, y, z);
      row += { { mass, mass * std::expm1(m_Parts.penalty * phi.Value(x)), mass * std::expm1(LogGrowth(phi, x)) } };
    }
    return row;
  });
  // Over the source's mass: that which moves, and the target's as the map sees it.
  const double        logMoved = std::log1p(sums[1] / sums[0]);
  const double        logSeen = std::log1p(sums[2] / sums[0]);
  const Preparation & made = m_Parts.densities->preparation;
  const double        a = std::sqrt((1 - made.floor) * made.means[0] + made.floor);
  const double        b = std::sqrt((1 - made.floor) * made.means[1] + made.floor);
  const double        lost = (a - b) * (a - b) - 2 * a * b * std::expm1(logMoved - logSeen / 2);
  return { 2 * m_Parts.unit * m_Parts.unit / m_Parts.penalty * lost, std::log(b / a) - logSeen / 2 };
}

KantorovichPotential
FasSolution::Kantorovich(const Workers & workers, Side side) const
{
  const bool                         ofSource = side == Side::First;
  const std::optional<FieldInverter> map = ofSource ? std::nullopt : std::optional(Inverter(workers));
  const Grid<float> &                density = ofSource ? m_Parts.densities->source : m_Parts.densities->target;
  const double                       penalty = m_Parts.penalty;
  const double                       correction = penalty > 0 ? (ofSource ? 1 : -1) * Balance(workers).correction : 0;
  Grid<double>                       values(Layout::Natural(m_Box.size));
  const double                       sum = workers.SumRows(m_Box.size, [&](Index y, Index z) {
    double row = 0;
    Vector back{};
    for (Index x = 0; x < m_Box.size[0]; ++x)
    {
      double potential = -m_Parts.phi(x, y, z);
      if (map)
      {
        // The c-transform. It is stationary at the voxel's origin, so a rough one will do.
        const Vector end = ToVector({ x, y, z });
        Vector       start = end + back;
        map->Invert(end, start);
        back = start - end;
        potential = CostOf(back) + InterpolateLinearly(m_Box.size, start, m_Parts.phi);
      }
      values(x, y, z) = 2 * m_Parts.unit * m_Parts.unit *
                        (penalty > 0 ? -std::expm1(correction - penalty * potential) / penalty : potential);
      row += density(x, y, z) * values(x, y, z);
    }
    return row;
  });
  return { std::move(values), sum / static_cast<double>(Product(m_Box.size)) };
}

FieldInverter
FasSolution::Inverter(const Workers & workers) const
{
  return { workers, m_Box.size, true, [this](Index y, Index z) {
            return [phi = Row(y, z)](Index x) { return phi.Displacement(x); };
          } };
}

Index
FasSolution::WriteInverse(const Workers & workers, const Geometry & target, OutputBuffer output) const
{
  return Inverter(workers).WriteInverse(workers, m_Box.indexToPoint, target, m_Box.FromTarget(target), output);
}
} // namespace mongeampere
