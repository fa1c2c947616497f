// SPDX-License-Identifier: Apache-2.0
#include "volume/JacobianProjection.h"

#include "MongeAmpereTransport.h"
#include "base/Sums.h"
#include "field/DenseMap.h"
#include "field/FieldKernels.h"
#include "field/FoldSmoothing.h"
#include "image/StoredImage.h"
#include "volume/JacobianRelaxation.h"

#include <utility>

namespace mongeampere
{
namespace
{
/** Sums over a Jacobian, by what a demand makes of each voxel. */
enum Tally : std::uint8_t
{
  Volume,
  FreeVolume,
  PrescribedVolume,
  PrescribedVoxels,
  LogError,
  OutOfRange,
  Tallies
};

Sums<Tallies>
TakeTally(const Workers & workers, const JacobianDemand & demand, const Grid<float> & jacobian)
{
  return workers.SumRows(jacobian.Size(), [&](Index y, Index z) {
    Sums<Tallies> row{};
    const Index   first = jacobian.GetLayout().RowOffset(y, z);
    for (Index slot = first; slot < first + jacobian.Size()[0]; ++slot)
    {
      const double value = jacobian.Data()[slot];
      row[Volume] += value;
      if (const double prescribed = demand.PrescribedAt(slot); prescribed > 0)
      {
        row[PrescribedVolume] += prescribed;
        row[PrescribedVoxels] += 1;
        row[LogError] += std::abs(std::log(static_cast<float>(value / prescribed)));
        continue;
      }
      row[FreeVolume] += value;
      row[OutOfRange] += demand.range && (value < demand.range->lower || value > demand.range->upper) ? 1 : 0;
    }
    return row;
  });
}

Grid<float>
JacobianOf(const Workers & workers, const DisplacementField & field)
{
  Grid<float> jacobian(field[0].GetLayout());
  WriteJacobianOf(workers, field, jacobian);
  return jacobian;
}

/** The two densities of a transport. */
struct Densities
{
  StoredImage wanted;
  StoredImage present;
  /** The wanted volume, and the volume that is misplaced, over the present one. */
  double growth{ 1 };
  double misplaced{ 0 };
};

/** With the wanted Jacobian only `share` of the way to the demand. */
Densities
DensitiesFor(const Workers &        workers,
             const Geometry &       grid,
             const JacobianDemand & demand,
             const Grid<float> &    jacobian,
             double                 share)
{
  // Composing blurs a correction, so one that aims at the very bound falls short.
  constexpr double    Margin = 0.05;
  const Sums<Tallies> tally = TakeTally(workers, demand, jacobian);
  const double        swelling =
    demand.keepsBox && tally[FreeVolume] > 0 ? (tally[Volume] - tally[PrescribedVolume]) / tally[FreeVolume] : 1;
  const Window  range = demand.range ? demand.InnerRange(Margin) : Window{ 0, std::numeric_limits<double>::infinity() };
  Densities     densities{ { grid, PixelType::Float }, { grid, PixelType::Float } };
  const Sums<2> sums = workers.SumRows(grid.size, [&](Index y, Index z) {
    const Index first = OffsetOf(grid.size, { 0, y, z });
    float *     wanted = static_cast<float *>(densities.wanted.pixels.get()) + first;
    float *     present = static_cast<float *>(densities.present.pixels.get()) + first;
    Sums<2>     row{};
    for (Index x = 0, slot = jacobian.GetLayout().RowOffset(y, z); x < grid.size[0]; ++x, ++slot)
    {
      const double value = std::max<double>(jacobian.Data()[slot], DenseMap::LeastCorner);
      const double prescribed = demand.PrescribedAt(slot);
      const double goal = prescribed > 0 ? prescribed : std::clamp(swelling * value, range.lower, range.upper);
      present[x] = static_cast<float>(value);
      wanted[x] = static_cast<float>(value + share * (std::max(goal, DenseMap::LeastCorner) - value));
      row += { { wanted[x], std::abs(wanted[x] - value) } };
    }
    return row;
  });
  densities.growth = sums[0] / tally[Volume];
  densities.misplaced = sums[1] / tally[Volume];
  return densities;
}

/** Multiplies the Jacobian by `growth`, about the middle of the box. */
void
Dilate(const Workers & workers, const Geometry & grid, double growth, DisplacementField & field)
{
  const double stretch = std::pow(growth, 1.0 / CountLongAxes(grid)) - 1;
  const Vector middle = 0.5 * (ToVector(grid.size) - Vector{ 1, 1, 1 });
  workers.ForRows(grid.size, [&](Index y, Index z) {
    for (int axis = 0; axis < 3; ++axis)
    {
      float * row = field[axis].Row(y, z);
      for (Index x = 0; x < grid.size[0]; ++x)
      {
        row[x] += static_cast<float>(stretch * (ToVector({ x, y, z })[axis] + row[x] - middle[axis]));
      }
    }
  });
}

/** In voxels. */
DisplacementField
FieldOf(const Workers & workers, const TransportMap & map, const Geometry & grid, const Execution & execution)
{
  const StoredImage vectors(grid, PixelType::Float, 3);
  map.WriteField(vectors.Buffer(), execution);
  DisplacementField field(grid.size);
  workers.ForRows(grid.size, [&](Index y, Index z) {
    const float * values = static_cast<const float *>(vectors.view.data) + 3 * OffsetOf(grid.size, { 0, y, z });
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto perVoxel = static_cast<float>(grid.size[axis] > 1 ? 1 / grid.spacing[axis] : 0);
      float *    row = field[axis].Row(y, z);
      for (Index x = 0; x < grid.size[0]; ++x)
      {
        row[x] = perVoxel * values[3 * x + axis];
      }
    }
  });
  return field;
}
} // namespace

std::optional<std::string>
JacobianFit::Shortfall(const JacobianDemand & demand, double linear) const
{
  constexpr double MostMeanError = 0.02;
  constexpr double MostExcess = 1.01;
  if (!(meanError <= MostMeanError))
  {
    return Text("the Jacobian misses its value by ", 100 * meanError, "% on average");
  }
  if (demand.range &&
      !(extremes.least * MostExcess >= demand.range->lower && extremes.most <= MostExcess * demand.range->upper))
  {
    return Text("the Jacobian runs from ", linear * extremes.least, " to ", linear * extremes.most);
  }
  return std::nullopt;
}

JacobianProjection::JacobianProjection(const Workers & workers, Execution execution)
  : m_Workers(workers)
  , m_Execution(std::move(execution))
{
  m_Execution.onProgress = [&workers](const Progress &) { workers.Pulse(); };
}

bool
JacobianProjection::Approach(const Vector & spacing, const JacobianDemand & demand, DisplacementField & field) const
{
  // The next transport takes up what this one leaves, so it need only do most of the work.
  constexpr double       LeftOver = 0.05;
  constexpr double       FinestTolerance = 1e-6;
  constexpr unsigned int MostCycles = 8;
  constexpr int          MostHalvings = 3;

  Geometry grid;
  grid.size = field[0].Size();
  grid.spacing = spacing;
  TransportOptions options;
  options.alignment = Alignment::None;
  options.method = TransportMethod::Multigrid;
  options.maximumCycles = MostCycles;
  for (int halvings = 0; halvings <= MostHalvings; ++halvings)
  {
    const Densities densities =
      DensitiesFor(m_Workers, grid, demand, JacobianOf(m_Workers, field), std::ldexp(1.0, -halvings));
    if (densities.misplaced == 0)
    {
      return true;
    }
    options.tolerance = std::clamp(LeftOver * densities.misplaced, FinestTolerance, TransportOptions{}.tolerance);
    const TransportMap  map = SolveTransport({ densities.wanted.view, densities.present.view }, options, m_Execution);
    const Diagnostics & solved = map.GetDiagnostics();
    if (solved.minimumJacobian > 0 && solved.residual < std::max(options.tolerance, densities.misplaced / 2))
    {
      DisplacementField  composed = FieldOf(m_Workers, map, grid, m_Execution);
      const FieldKernels kernels = GetFieldKernels();
      ForPlanes(m_Workers, grid.size, [&](Index z) { kernels.composeAfter(field, composed, z); });
      field = std::move(composed);
      // A transport keeps the box's volume.
      Dilate(m_Workers, grid, densities.growth, field);
      RemoveFolds(m_Workers, DenseMap::LeastCorner, field);
      return true;
    }
  }
  return false;
}

JacobianFit
JacobianProjection::Meet(const Vector & spacing, const JacobianDemand & demand, DisplacementField & field) const
{
  constexpr unsigned int MostTransports = 12;
  // Transports end once they leave this share of the first error, or this share of the last: the rest is detail that
  // the solver's stencil and central differences see differently.
  constexpr double Enough = 0.03;
  constexpr double Stalled = 0.8;
  // Relaxation is the cheaper for as few voxels as this share.
  constexpr double Sparse = 0.01;
  constexpr int    MostRelaxations = 4;

  const auto  voxels = static_cast<double>(Product(field[0].Size()));
  JacobianFit fit;
  RemoveFolds(m_Workers, DenseMap::LeastCorner, field);
  Grid<float>         jacobian = JacobianOf(m_Workers, field);
  const Sums<Tallies> first = TakeTally(m_Workers, demand, jacobian);
  for (Sums<Tallies> tally = first; fit.transports < MostTransports;)
  {
    if ((tally[LogError] <= Enough * first[LogError] && tally[OutOfRange] <= Sparse * voxels) ||
        !Approach(spacing, demand, field))
    {
      break;
    }
    ++fit.transports;
    WriteJacobianOf(m_Workers, field, jacobian);
    const Sums<Tallies> last = std::exchange(tally, TakeTally(m_Workers, demand, jacobian));
    if (tally[LogError] >= Stalled * last[LogError] && tally[OutOfRange] >= Stalled * last[OutOfRange])
    {
      break;
    }
  }
  // Removing a fold can push its neighbours out again.
  for (int round = 0; round < MostRelaxations && RelaxJacobian(m_Workers, spacing, demand, jacobian, field); ++round)
  {
    RemoveFolds(m_Workers, DenseMap::LeastCorner, field);
    WriteJacobianOf(m_Workers, field, jacobian);
  }
  const Sums<Tallies> tally = TakeTally(m_Workers, demand, jacobian);
  fit.meanError = tally[LogError] / std::max(1.0, tally[PrescribedVoxels]);
  fit.extremes = ExtremesOf(m_Workers, jacobian);
  return fit;
}
} // namespace mongeampere
