// SPDX-License-Identifier: Apache-2.0
#include "transport/dual/DiffusionPreconditioner.h"

namespace mongeampere
{

DiffusionPreconditioner::DiffusionPreconditioner(const Workers &        workers,
                                                 const LatticeMeasure & measure,
                                                 const Vector &         spacing,
                                                 double                 resolution,
                                                 double                 screening)
  : m_Workers(workers)
{
  // Mass crosses a gap by tearing, which conducts like a bridge. And faint regions would otherwise get steps far beyond
  // where the problem is linear.
  const auto  least = static_cast<float>(0.4 * measure.typical);
  Grid<float> conductivity(measure.mass.GetLayout());
  workers.ForSlots(conductivity.GetLayout(), [=, k = conductivity.Data(), mass = measure.mass.Data()](Index slot) {
    k[slot] = std::max(mass[slot], least);
  });

  Extent size{};
  Vector step{};
  for (int axis = 0; axis < 3; ++axis)
  {
    const double length = spacing[axis] * static_cast<double>(measure.lattice.size[axis]);
    size[axis] = std::clamp<Index>(std::lround(length / resolution), 1, measure.lattice.size[axis]);
    step[axis] = length / static_cast<double>(size[axis]);
  }
  for (;; CoarsenCells(size, step, 1))
  {
    const Layout layout = Layout::Natural(size);
    Level &      grids = m_Levels.emplace_back();
    grids.restriction = MakeTransfer<float>(conductivity.GetLayout(), layout, cells::Restriction);
    grids.prolongation = MakeTransfer<float>(layout, conductivity.GetLayout(), [](Index inputs, Index outputs) {
      return cells::Interpolation(inputs, outputs, 2);
    });
    for (Grid<float> * grid : { &grids.diagonal, &grids.surplus, &grids.potential, &grids.residual })
    {
      *grid = Grid<float>(layout);
    }
    Grid<float> coarse(layout);
    grids.restriction.Assign(workers, conductivity, coarse);
    conductivity = std::move(coarse);
    Connect(grids, conductivity, step, screening);
    if (Product(size) == 1)
    {
      return;
    }
  }
}

void
DiffusionPreconditioner::Connect(Level &             grids,
                                 const Grid<float> & conductivity,
                                 const Vector &      spacing,
                                 double              screening) const
{
  const Layout & layout = conductivity.GetLayout();
  const Extent & size = layout.Size();
  const Extent   strides{ 1, layout.RowStride(), layout.PlaneStride() };
  for (Grid<float> & grid : grids.conductance)
  {
    grid = Grid<float>(layout);
  }
  m_Workers.ForRows(size, [&](Index y, Index z) {
    for (Index x = 0; x < size[0]; ++x)
    {
      const Extent  cell{ x, y, z };
      const float * k = &conductivity(x, y, z);
      double        diagonal = screening * *k;
      for (int axis = 0; axis < 3; ++axis)
      {
        const auto   towards = [&](Index offset) { return (*k + k[offset]) / (2 * spacing[axis] * spacing[axis]); };
        const double forward = cell[axis] + 1 < size[axis] ? towards(strides[axis]) : 0;
        grids.conductance[axis](x, y, z) = static_cast<float>(forward);
        diagonal += forward + (cell[axis] > 0 ? towards(-strides[axis]) : 0);
      }
      grids.diagonal(x, y, z) = static_cast<float>(diagonal);
    }
  });
}

void
DiffusionPreconditioner::ComputeResidual(Level & grids) const
{
  const Layout & layout = grids.potential.GetLayout();
  const Index    count = layout.Size()[0];
  m_Workers.ForRows(layout.Size(), [&](Index y, Index z) {
    const Index   row = layout.RowOffset(y, z);
    const float * p = grids.potential.Data();
    float *       residual = grids.residual.Data() + row;
    const auto    add = [&](int axis, Index links, Index neighbours) {
      const float * conductance = grids.conductance[axis].Data() + links;
      for (Index x = 0; x < count; ++x)
      {
        residual[x] += conductance[x] * p[neighbours + x];
      }
    };
    for (Index x = 0; x < count; ++x)
    {
      residual[x] = grids.surplus.Data()[row + x] - grids.diagonal.Data()[row + x] * p[row + x];
    }
    add(0, row, row + 1);
    add(1, row, layout.MirroredRowOffset(y + 1, z));
    add(2, row, layout.MirroredRowOffset(y, z + 1));
    for (Index x = 1; x < count; ++x)
    {
      residual[x] += grids.conductance[0].Data()[row + x - 1] * p[row + x - 1];
    }
    if (y > 0)
    {
      add(1, row - layout.RowStride(), row - layout.RowStride());
    }
    if (z > 0)
    {
      add(2, row - layout.PlaneStride(), row - layout.PlaneStride());
    }
  });
}

void
DiffusionPreconditioner::Advance(Level & grids, bool kept, const Grid<float> & residual) const
{
  const float damping = Product(grids.potential.Size()) == 1 ? 1 : 0.75F;
  m_Workers.ForSlots(
    grids.potential.GetLayout(),
    [damping, p = grids.potential.Data(), kept, r = residual.Data(), diagonal = grids.diagonal.Data()](Index slot) {
      const float step = damping * r[slot] / diagonal[slot];
      p[slot] = (kept ? p[slot] : 0) + (diagonal[slot] > 0 ? step : 0);
    });
}

void
DiffusionPreconditioner::Relax(Level & grids) const
{
  ComputeResidual(grids);
  Advance(grids, true, grids.residual);
}

void
DiffusionPreconditioner::Cycle(std::size_t level)
{
  Level & grids = m_Levels[level];
  // From a potential of 0, the residual is the surplus.
  Advance(grids, false, grids.surplus);
  if (level + 1 == m_Levels.size())
  {
    return;
  }
  Relax(grids);
  Level & coarse = m_Levels[level + 1];
  ComputeResidual(grids);
  coarse.restriction.Assign(m_Workers, grids.residual, coarse.surplus);
  Cycle(level + 1);
  coarse.prolongation.Add(m_Workers, coarse.potential, grids.potential);
  Relax(grids);
  Relax(grids);
}

void
DiffusionPreconditioner::AddStep(const Grid<float> & surplus, Grid<float> & potential)
{
  Level & top = m_Levels.front();
  top.restriction.Assign(m_Workers, surplus, top.surplus);
  Cycle(0);
  top.prolongation.Add(m_Workers, top.potential, potential);
}
} // namespace mongeampere
