// SPDX-License-Identifier: Apache-2.0
#include "image/CellAverages.h"
#include "image/Interpolation.h"
#include "image/Pixels.h"
#include "image/Transfer.h"
#include "density/WorkingBox.h"

namespace mongeampere
{
namespace
{
/** For each axis of the box, the axis of the image that runs along it; nothing if the image is oblique. */
std::optional<std::array<int, 3>>
ParallelAxes(const Matrix & toBox, const Extent & size)
{
  constexpr double NegligibleDrift = 0.01;
  std::array       order{ 0, 1, 2 };
  do
  {
    Matrix rest = toBox;
    double drift = 0;
    for (int axis = 0; axis < 3; ++axis)
    {
      rest[axis][order[axis]] = 0;
      for (int stored = 0; stored < 3; ++stored)
      {
        drift = std::max(drift, std::abs(rest[axis][stored]) * static_cast<double>(size[stored]));
      }
    }
    if (drift < NegligibleDrift && std::abs(Determinant(rest)) < 0.5 * std::abs(Determinant(toBox)))
    {
      return order;
    }
  } while (std::next_permutation(order.begin(), order.end()));
  return std::nullopt;
}

/** Copies a density with its axes in `order`, and reversed where `steps` is -1, into a grid from the voxel `corner` on.
 */
template <typename T>
Grid<T>
Load(const Workers &            workers,
     const Density &            density,
     const std::array<int, 3> & order,
     const Extent &             steps,
     const Layout &             layout,
     const Extent &             corner)
{
  const Extent & stored = density.Image().geometry.size;
  const Extent   size{ stored[order[0]], stored[order[1]], stored[order[2]] };
  auto           grid = Grid<T>::Unset(layout);
  workers.ForRows(layout.Size(), [&](Index y, Index z) {
    T * const row = grid.Row(y, z);
    std::fill_n(row, layout.RowStride(), T{ 0 });
    const Extent voxel{ 0, y - corner[1], z - corner[2] };
    if (!IsInside(size, ToVector(voxel)))
    {
      return;
    }
    Extent first{};
    for (int axis = 0; axis < 3; ++axis)
    {
      first[order[axis]] = steps[axis] > 0 ? voxel[axis] : size[axis] - 1 - voxel[axis];
    }
    double * values = ScratchRow(size[0]);
    density.Read(first, order[0], steps[0], size[0], values);
    if (!layout.IsSplit())
    {
      std::transform(values, values + size[0], row + corner[0], [](double value) { return static_cast<T>(value); });
      return;
    }
    for (Index parity = 0; parity < 2; ++parity)
    {
      T * const half = row + layout.Slot(corner[0] + parity);
      for (Index i = 0, count = (size[0] + 1 - parity) / 2; i < count; ++i)
      {
        half[i] = static_cast<T>(values[2 * i + parity]);
      }
    }
    grid.MirrorRow(y, z);
  });
  return grid;
}

/** Removes the round-off of headers from a position or a length that is meant to be whole. */
double
Snap(double value, double slack)
{
  return std::abs(value - std::round(value)) < slack ? std::round(value) : value;
}

/** The linear map from an image to the box. An oblique image has no `order`, and is sampled on the box first. */
struct DepositMap
{
  std::optional<std::array<int, 3>> order;
  Extent                            steps{};
  std::array<AxisMap, 3>            maps{};
};

DepositMap
MapOnto(const Extent & size, const Extent & stored, const AffineMap & toBoxIndex, const Vector & sigma)
{
  constexpr double Slack = 1e-3;
  const Vector     centre = toBoxIndex * (0.5 * (ToVector(stored) - Vector{ 1, 1, 1 }));
  DepositMap       deposit{ ParallelAxes(toBoxIndex.matrix, stored) };
  for (int axis = 0; axis < 3; ++axis)
  {
    deposit.maps[axis] = cells::Gaussian(size[axis], sigma[axis]);
    if (deposit.order)
    {
      const Index  count = stored[(*deposit.order)[axis]];
      const double width = toBoxIndex.matrix[axis][(*deposit.order)[axis]];
      const double length = std::abs(width) * static_cast<double>(count);
      const double snapped = length > 0.5 ? Snap(length, Slack) : length;
      deposit.steps[axis] = width > 0 ? 1 : -1;
      deposit.maps[axis] = Compose(
        cells::Overlap(
          count, size[axis], Snap(centre[axis] + 0.5 - length / 2, Slack), snapped / static_cast<double>(count)),
        deposit.maps[axis]);
    }
  }
  return deposit;
}

/** If the maps only shift an image of `size` voxels by whole ones, where its first voxel lands. */
std::optional<Extent>
WholeShiftOf(const std::array<AxisMap, 3> & maps, const Extent & size)
{
  Extent corner{};
  for (int axis = 0; axis < 3; ++axis)
  {
    const AxisMap & map = maps[axis];
    corner[axis] = std::find_if(map.begin(), map.end(), [](const auto & taps) { return !taps.empty(); }) - map.begin();
    for (Index input = 0; input < size[axis]; ++input)
    {
      const auto output = static_cast<std::size_t>(corner[axis] + input);
      if (output >= map.size() || map[output].size() != 1 || map[output][0].input != input ||
          map[output][0].weight != 1)
      {
        return std::nullopt;
      }
    }
  }
  return corner;
}
} // namespace

template <typename T>
Grid<T>
Deposit(const Workers &   workers,
        const Density &   density,
        const AffineMap & toBoxIndex,
        const Layout &    layout,
        const Vector &    sigma)
{
  const Extent & stored = density.Image().geometry.size;
  DepositMap     deposit = MapOnto(layout.Size(), stored, toBoxIndex, sigma);
  Grid<T>        loaded;
  if (const auto & order = deposit.order)
  {
    const Extent size{ stored[(*order)[0]], stored[(*order)[1]], stored[(*order)[2]] };
    if (const std::optional<Extent> corner = WholeShiftOf(deposit.maps, size))
    {
      return Load<T>(workers, density, *order, deposit.steps, layout, *corner);
    }
    loaded = Load<T>(workers, density, *order, deposit.steps, Layout::Natural(size), {});
  }
  else
  {
    const Grid<float> image = Load<float>(workers, density, { 0, 1, 2 }, { 1, 1, 1 }, Layout::Natural(stored), {});
    loaded = AverageOverCells<T>(workers, image, Inverse(toBoxIndex), layout.Size());
  }
  auto result = Grid<T>::Unset(layout);
  Transfer<T>(loaded.GetLayout(), layout, std::move(deposit.maps)).Assign(workers, loaded, result);
  return result;
}

std::function<double(const Extent &)>
MeansOverDeposits(const Workers &      workers,
                  const Grid<double> & values,
                  const Extent &       stored,
                  const AffineMap &    toBoxIndex,
                  const Vector &       sigma)
{
  DepositMap deposit = MapOnto(values.Size(), stored, toBoxIndex, sigma);
  Extent     size = values.Size();
  for (int axis = 0; axis < 3; ++axis)
  {
    size[axis] = deposit.order ? stored[(*deposit.order)[axis]] : size[axis];
    deposit.maps[axis] = AveragingTranspose(deposit.maps[axis], size[axis]);
  }
  const auto means = std::make_shared<Grid<double>>(Layout::Natural(size));
  Transfer<double>(values.GetLayout(), means->GetLayout(), std::move(deposit.maps)).Assign(workers, values, *means);
  if (!deposit.order)
  {
    return [=](const Extent & voxel) { return InterpolateLinearly(size, toBoxIndex * ToVector(voxel), *means); };
  }
  return [means, size, order = *deposit.order, steps = deposit.steps](const Extent & voxel) {
    const auto along = [&](int axis) {
      return steps[axis] > 0 ? voxel[order[axis]] : size[axis] - 1 - voxel[order[axis]];
    };
    return (*means)(along(0), along(1), along(2));
  };
}

template Grid<float>
Deposit(const Workers &, const Density &, const AffineMap &, const Layout &, const Vector &);
template Grid<double>
Deposit(const Workers &, const Density &, const AffineMap &, const Layout &, const Vector &);
} // namespace mongeampere
