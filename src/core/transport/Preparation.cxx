// SPDX-License-Identifier: Apache-2.0
#include "transport/Preparation.h"

#include <limits>

namespace mongeampere
{
namespace
{
struct DensitySums
{
  double mass{ 0 };
  double squares{ 0 };
  double least{ std::numeric_limits<double>::infinity() };

  DensitySums &
  operator+=(const DensitySums & other)
  {
    mass += other.mass;
    squares += other.squares;
    least = std::min(least, other.least);
    return *this;
  }
};

template <typename T>
DensitySums
SumsOf(const Workers & workers, const Grid<T> & density)
{
  return workers.SumRows(density.Size(), [&](Index y, Index z) {
    const Layout & layout = density.GetLayout();
    const Index    count = layout.Size()[0];
    const Index    step = layout.Slot(2);
    const T *      evens = density.Row(y, z);
    const T *      odds = evens + layout.Slot(1);
    const auto     of = [](double value) { return DensitySums{ value, value * value, value }; };
    DensitySums    even;
    DensitySums    odd;
    for (Index i = 0; i < count / 2; ++i)
    {
      even += of(evens[i * step]);
      odd += of(odds[i * step]);
    }
    return (even += odd) += count % 2 == 1 ? of(evens[count / 2 * step]) : DensitySums{};
  });
}

/** density <- (1 - floor) * density * scale + floor */
template <typename T>
void
ScaleAndFloor(const Workers & workers, Grid<T> & density, double scale, double floor)
{
  workers.ForSlots(density.GetLayout(),
                   [values = density.Data(),
                    factor = static_cast<T>((1 - floor) * scale),
                    least = static_cast<T>(floor)](Index slot) { values[slot] = factor * values[slot] + least; });
}
} // namespace

template <typename T>
PreparedPair<T>
Prepare(const TransportTask & task)
{
  const auto & [workers, source, target, options, box] = task;
  // The least that either method takes: a potential, three grids of T, and a third more for padding and coarser levels.
  RequireRoom(task, 1.35 * (sizeof(double) + 3 * sizeof(T)));
  PreparedPair<T> pair;
  Preparation &   made = pair.preparation;
  made.floor = options.floor;
  for (int axis = 0; axis < 3; ++axis)
  {
    made.sigma[axis] = options.smooth ? *options.smooth / box.spacing[axis] : 1.0;
  }
  const AffineMap sourceToBox = box.FromSource(source.Image().geometry);
  const AffineMap targetToBox = box.FromTarget(target.Image().geometry);
  pair.source = Deposit<T>(workers, source, sourceToBox, Layout::Split(box.size), made.sigma);
  pair.target = Deposit<T>(workers, target, targetToBox, Layout::Natural(box.size), made.sigma);

  const auto voxels = static_cast<double>(Product(box.size));
  if (options.reach)
  {
    // Masses are physical, so the initial transform does not enter. A single slice's thickness is no part of them.
    double voxelRatio = std::abs(Determinant(IndexToPoint(target.Image().geometry).matrix) /
                                 Determinant(IndexToPoint(source.Image().geometry).matrix));
    if (box.size[1] == 1)
    {
      voxelRatio /=
        std::abs(targetToBox.matrix[1][0]) + std::abs(targetToBox.matrix[1][1]) + std::abs(targetToBox.matrix[1][2]);
    }
    const double massRatio = target.Peak() / source.Peak() * target.Total() / source.Total() * voxelRatio;
    made.means = { 2 / (1 + massRatio), 2 / (1 + 1 / massRatio) };
    made.densityUnit = source.Peak() * source.Total() / voxels / (made.means[0] * (1 - options.floor));
  }
  for (const int side : { 0, 1 })
  {
    Grid<T> &         density = side == 0 ? pair.source : pair.target;
    const DensitySums sums = SumsOf(workers, density);
    const double      scale = made.means[side] * voxels / sums.mass;
    const auto        prepared = [&](double value) { return (1 - made.floor) * scale * value + made.floor; };
    ScaleAndFloor(workers, density, scale, made.floor);
    made.least[side] = prepared(sums.least);
    // The mean under the mass itself is typical, however much background there is.
    made.realMass = side == 0 ? 0.5 * prepared(sums.squares / sums.mass) : made.realMass;
  }
  return pair;
}

template PreparedPair<float>
Prepare(const TransportTask &);
template PreparedPair<double>
Prepare(const TransportTask &);

PreparedPair<float>
InFloat(const Workers & workers, PreparedPair<double> pair)
{
  const auto rounded = [&](const Grid<double> & density) {
    Grid<float> result(density.GetLayout());
    workers.ForSlots(result.GetLayout(),
                     [&](Index slot) { result.Data()[slot] = static_cast<float>(density.Data()[slot]); });
    return result;
  };
  return { rounded(pair.source), rounded(pair.target), pair.preparation };
}

void
RequireRoom(const TransportTask & task, double bytesPerVoxel)
{
  const Extent & size = task.box.size;
  RequireMemory(bytesPerVoxel * static_cast<double>(Product(size)),
                Text("Transport from ",
                     task.source.Image().name,
                     " to ",
                     task.target.Image().name,
                     ", in a box of ",
                     size[0],
                     " x ",
                     size[1],
                     " x ",
                     size[2],
                     " voxels,"));
}
} // namespace mongeampere
