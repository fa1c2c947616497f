// SPDX-License-Identifier: Apache-2.0
#include "dirichlet/DirichletProblem.h"

#include <cmath>

namespace mongeampere
{
namespace
{
Transfer<double>
InterpolationBetween(const Grid<double> & from, const Grid<double> & to, Index points)
{
  return MakeTransfer<double>(from.GetLayout(), to.GetLayout(), [points](Index inputs, Index outputs) {
    return nodes::Interpolation(inputs, outputs, points);
  });
}
} // namespace

DirichletProblem::DirichletProblem(const Workers & workers, DirichletData data, bool coarsen)
  : GridHierarchy(workers, SelectDirichletKernels(data.u.Size()[1] == 1 ? 2 : 3))
  , m_ResidualScale(data.residualScale)
{
  constexpr Index FewestCells = 2;
  m_Equation = data.equation;
  const Extent size = data.u.Size();
  AddLevel(size, data.spacing, std::move(data.f), std::move(data.u));
  Extent cells{ size[0] - 1, size[1] - 1, size[2] - 1 };
  while (coarsen && *std::max_element(cells.begin(), cells.end()) > FewestCells)
  {
    CoarsenCells(cells, data.spacing, FewestCells);
    Level<double> &       coarse = AddLevel({ cells[0] + 1, cells[1] + 1, cells[2] + 1 }, data.spacing);
    const Level<double> & fine = m_Levels[m_Levels.size() - 2];
    // Between nodes that do not coincide, only cubic sampling of u keeps its second differences.
    m_Transfers.push_back({ InterpolationBetween(fine.u, coarse.u, 4),
                            MakeTransfer<double>(fine.u.GetLayout(), coarse.u.GetLayout(), nodes::Restriction),
                            InterpolationBetween(coarse.u, fine.u, 2) });
    m_Transfers.back().restrictIterate.Assign(workers, fine.u, coarse.u);
    m_Transfers.back().restrictResidual.Assign(workers, fine.f, coarse.f);
  }
}

Residual
DirichletProblem::ComputeResidual(int level)
{
  const RowSums & sums = Sums(level);
  return { Relative(level, sums.error), sums.nonConvexNodes };
}

void
DirichletProblem::InterpolateStart(int level)
{
  const Grid<double> &             coarse = m_Levels[level + 1].u;
  Grid<double> &                   fine = Iterate(level);
  const Extent &                   size = fine.Size();
  std::vector<std::vector<double>> boundary(static_cast<std::size_t>(size[2]));
  const auto                       forBoundary = [&](const auto & visit) {
    m_Workers.ForRanges(size[2], size[0] * size[1], [&](Index begin, Index end) {
      for (Index z = begin; z < end; ++z)
      {
        std::size_t count = 0;
        for (Index y = 0; y < size[1]; ++y)
        {
          ForBoundaryNodes(size, y, z, [&](Index x) { visit(fine(x, y, z), boundary[z], count++); });
        }
      }
    });
  };
  forBoundary([](double node, std::vector<double> & plane, std::size_t) { plane.push_back(node); });
  InterpolationBetween(coarse, fine, 4).Assign(m_Workers, coarse, fine);
  forBoundary([](double & node, const std::vector<double> & plane, std::size_t at) { node = plane[at]; });
}

void
DirichletProblem::MeasureAgainstPresentResidual()
{
  const double present = ComputeResidual(0).norm;
  m_ResidualScale *= present > 0 ? present : 1;
}

double
DirichletProblem::Relative(int level, double sumOfSquares) const
{
  return std::sqrt(sumOfSquares / InteriorNodes(m_Levels[level].u.Size())) / m_ResidualScale;
}
} // namespace mongeampere
