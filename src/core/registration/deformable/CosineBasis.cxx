// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/CosineBasis.h"

#include "registration/deformable/EnergyKernels.h"

#include <utility>

namespace mongeampere
{
namespace
{
constexpr double HalfTurn = 3.141592653589793;

/** A grid's rows as those of a matrix. */
template <typename TGrid>
auto
RowsOf(TGrid & grid, Index firstPlane = 0)
{
  return MatrixView<std::remove_pointer_t<decltype(grid.Data())>>{ grid.Row(0, firstPlane),
                                                                   grid.GetLayout().RowStride() };
}

template <typename TGrid>
auto
PlanesOf(TGrid & grid, Index firstPlane = 0)
{
  return decltype(RowsOf(grid)){ grid.Row(0, firstPlane), grid.GetLayout().PlaneStride() };
}

/** Shares the rows of the product out among the threads. */
void
MultiplyShared(const Workers &         workers,
               MatrixView<const float> left,
               MatrixView<const float> right,
               MatrixView<float>       product,
               Index                   rows,
               Index                   inner)
{
  constexpr Index     Block = 8;
  const EnergyKernels kernels = GetEnergyKernels();
  workers.ForRanges((rows + Block - 1) / Block, Block * product.stride, [&](Index begin, Index end) {
    const Index first = Block * begin;
    kernels.multiply({ left.values + first * left.stride, left.stride },
                     right,
                     { product.values + first * product.stride, product.stride },
                     std::min(rows, Block * end) - first,
                     inner,
                     product.stride);
  });
}

/** Each plane of the product is the matrix times that plane of the grid. */
void
MultiplyPlanes(const Workers & workers, const Grid<float> & matrix, const Grid<float> & grid, Grid<float> & product)
{
  const EnergyKernels kernels = GetEnergyKernels();
  ForPlanes(workers, product.Size(), [&](Index z) {
    kernels.multiply(RowsOf(matrix),
                     RowsOf(grid, z),
                     RowsOf(product, z),
                     product.Size()[1],
                     grid.Size()[1],
                     product.GetLayout().RowStride());
  });
}
} // namespace

CosineBasis::CosineBasis(const Workers &             workers,
                         const Geometry &            grid,
                         const Extent &              modes,
                         const std::array<bool, 3> & closed)
  : m_Workers(workers)
  , m_Grid(grid)
  , m_Modes(modes)
  , m_Closed(closed)
  , m_Planes(Layout::Natural({ modes[0], modes[1], grid.size[2] }))
  , m_Rows(Layout::Natural({ modes[0], grid.size[1], grid.size[2] }))
{
  for (int component = 0; component < 3; ++component)
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      const Index voxels = grid.size[axis];
      const bool  sines = closed[axis] && axis == component;
      // One of the three factors turns lengths into voxels.
      const double unit = axis == component ? 1 / grid.spacing[axis] : 1;
      Table &      table = m_Tables[component][axis];
      table = { Grid<float>(Layout::Natural({ modes[axis], voxels, 1 })),
                Grid<float>(Layout::Natural({ voxels, modes[axis], 1 })) };
      for (Index mode = 0; mode < modes[axis]; ++mode)
      {
        const double wavenumber = Wavenumber(component, axis, mode);
        for (Index i = 0; i < voxels; ++i)
        {
          const double phase = wavenumber * (static_cast<double>(i) + 0.5) * grid.spacing[axis];
          const double value =
            unit * (wavenumber > 0 ? std::sqrt(2.0) : 1) * (sines ? std::sin(phase) : std::cos(phase));
          table.byVoxel(mode, i, 0) = static_cast<float>(value);
          table.byMode(i, mode, 0) = static_cast<float>(value);
        }
      }
    }
  }
}

double
CosineBasis::Wavenumber(int component, int axis, Index mode) const
{
  const Index halfWaves = mode + (m_Closed[axis] && axis == component ? 1 : 0);
  return HalfTurn * static_cast<double>(halfWaves) / (m_Grid.spacing[axis] * static_cast<double>(m_Grid.size[axis]));
}

Grid<float>
CosineBasis::NewCoefficients(const Grid<float> & coarser) const
{
  Grid<float>  coefficients(Layout::Natural({ m_Modes[0], m_Modes[1], 3 * m_Modes[2] }));
  const Extent had{ coarser.Size()[0], coarser.Size()[1], coarser.Size()[2] / 3 };
  for (Index plane = 0; plane < 3 * had[2]; ++plane)
  {
    for (Index y = 0; y < had[1]; ++y)
    {
      std::copy_n(coarser.Row(y, plane), had[0], coefficients.Row(y, plane / had[2] * m_Modes[2] + plane % had[2]));
    }
  }
  return coefficients;
}

Grid<float>
CosineBasis::Eigenvalues() const
{
  Grid<float> eigenvalues = NewCoefficients();
  m_Workers.ForRows(eigenvalues.Size(), [&](Index y, Index plane) {
    const auto component = static_cast<int>(plane / m_Modes[2]);
    for (Index x = 0; x < m_Modes[0]; ++x)
    {
      const Vector wave{ Wavenumber(component, 0, x),
                         Wavenumber(component, 1, y),
                         Wavenumber(component, 2, plane % m_Modes[2]) };
      eigenvalues(x, y, plane) = static_cast<float>(Dot(wave, wave));
    }
  });
  return eigenvalues;
}

void
CosineBasis::Synthesise(const Grid<float> & coefficients, int component, Grid<float> & values)
{
  const std::array<Table, 3> & tables = m_Tables[component];
  const Extent &               size = m_Grid.size;
  MultiplyShared(m_Workers,
                 RowsOf(tables[2].byVoxel),
                 PlanesOf(coefficients, component * m_Modes[2]),
                 PlanesOf(m_Planes),
                 size[2],
                 m_Modes[2]);
  MultiplyPlanes(m_Workers, tables[1].byVoxel, m_Planes, m_Rows);
  MultiplyShared(
    m_Workers, RowsOf(std::as_const(m_Rows)), RowsOf(tables[0].byMode), RowsOf(values), size[1] * size[2], m_Modes[0]);
}

void
CosineBasis::Analyse(const Grid<float> & values, int component, Grid<float> & coefficients)
{
  const std::array<Table, 3> & tables = m_Tables[component];
  const Extent &               size = m_Grid.size;
  MultiplyShared(m_Workers, RowsOf(values), RowsOf(tables[0].byVoxel), RowsOf(m_Rows), size[1] * size[2], size[0]);
  MultiplyPlanes(m_Workers, tables[1].byMode, m_Rows, m_Planes);
  const MatrixView<float> own = PlanesOf(coefficients, component * m_Modes[2]);
  MultiplyShared(m_Workers, RowsOf(tables[2].byMode), PlanesOf(std::as_const(m_Planes)), own, m_Modes[2], size[2]);
  std::for_each_n(own.values, own.stride * m_Modes[2], [mean = 1.0F / static_cast<float>(Product(size))](float & sum) {
    sum *= mean;
  });
}
} // namespace mongeampere
