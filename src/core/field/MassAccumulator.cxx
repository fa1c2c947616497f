// SPDX-License-Identifier: Apache-2.0
#include "field/MassAccumulator.h"

#include "base/Affine.h"
#include "image/Pixels.h"

namespace mongeampere
{
namespace
{
/** How an interval divides among the voxels of one axis. */
class Footprint
{
public:
  Footprint(double centre, double width, Index size)
  {
    // An end that overshoots a voxel's face by round-off leaves no speck beyond it.
    constexpr double Speck = 1e-7;
    const double     lower = centre + 0.5 - width / 2;
    const auto       top = static_cast<double>(size - 1);
    first = static_cast<Index>(std::clamp(lower + Speck, 0.0, top));
    last = std::max(first, static_cast<Index>(std::clamp(lower + width - Speck, 0.0, top)));
    if (last > first)
    {
      m_Inner = 1 / width;
      m_First = (static_cast<double>(first + 1) - lower) * m_Inner;
      m_Last = std::max(0.0, 1 - m_First - static_cast<double>(last - first - 1) * m_Inner);
    }
  }

  [[nodiscard]] double
  Share(Index voxel) const
  {
    return voxel == first ? m_First : (voxel == last ? m_Last : m_Inner);
  }

  Index first{ 0 };
  Index last{ 0 };

private:
  double m_First{ 1 };
  double m_Inner{ 0 };
  double m_Last{ 0 };
};
} // namespace

MassAccumulator::MassAccumulator(const Geometry & grid)
  : m_Grid(grid)
  , m_Quanta(static_cast<std::size_t>(Product(grid.size)))
{}

void
MassAccumulator::Splat(const Vector & centre, const Vector & widths, double mass)
{
  const Extent &  size = m_Grid.size;
  const Footprint alongX(centre[0], widths[0], size[0]);
  const Footprint alongY(centre[1], widths[1], size[1]);
  const Footprint alongZ(centre[2], widths[2], size[2]);
  for (Index z = alongZ.first; z <= alongZ.last; ++z)
  {
    for (Index y = alongY.first; y <= alongY.last; ++y)
    {
      const double quanta = mass / Quantum * alongZ.Share(z) * alongY.Share(y);
      auto *       row = m_Quanta.data() + OffsetOf(size, { 0, y, z });
      for (Index x = alongX.first; x <= alongX.last; ++x)
      {
        row[x].fetch_add(static_cast<std::int64_t>(quanta * alongX.Share(x)), std::memory_order_relaxed);
      }
    }
  }
}

void
MassAccumulator::Write(const Workers & workers, double total, double offset, OutputBuffer output) const
{
  const Extent & size = m_Grid.size;
  const double   unit = total / VoxelVolume(m_Grid);
  workers.ForRows(size, [&](Index y, Index z) {
    const Index first = OffsetOf(size, { 0, y, z });
    double *    values = ScratchRow(size[0]);
    for (Index x = 0; x < size[0]; ++x)
    {
      values[x] = offset + unit * (Quantum * static_cast<double>(m_Quanta[first + x].load(std::memory_order_relaxed)));
    }
    WritePixels(output, first, size[0], values);
  });
}

double
VoxelVolume(const Geometry & grid)
{
  return std::abs(Determinant(IndexToPoint(grid).matrix));
}
} // namespace mongeampere
