// SPDX-License-Identifier: Apache-2.0
#include "field/Extension.h"

#include "field/FoldProjection.h"
#include "field/MeanStretch.h"
#include "image/Transfer.h"

namespace mongeampere
{
namespace
{
/** Sums each cell's share of the finer cells. */
Transfer<float>
Gathering(const Layout & fine, const Layout & coarse)
{
  return MakeTransfer<float>(fine, coarse, [](Index inputs, Index outputs) {
    return cells::Overlap(inputs, outputs, 0, static_cast<double>(outputs) / static_cast<double>(inputs));
  });
}

/** One damped Jacobi sweep of Laplace's equation over the voxels of weight 0. */
void
SmoothEmpty(const Workers &     workers,
            const Grid<float> & from,
            Grid<float> &       to,
            const Grid<float> & weight,
            const Vector &      spacing)
{
  const Layout & layout = from.GetLayout();
  const Extent & size = layout.Size();
  Vector         pull{};
  for (int axis = 0; axis < 3; ++axis)
  {
    pull[axis] = size[axis] > 1 ? 1 / (spacing[axis] * spacing[axis]) : 0;
  }
  pull = (0.4 / (pull[0] + pull[1] + pull[2])) * pull;
  const std::array shares{ static_cast<float>(pull[0]), static_cast<float>(pull[1]), static_cast<float>(pull[2]) };
  workers.ForRows(size, [&](Index y, Index z) {
    const auto       row = [&](Index dy, Index dz) { return from.Data() + layout.MirroredRowOffset(y + dy, z + dz); };
    const float *    here = row(0, 0);
    const std::array around{ row(-1, 0), row(1, 0), row(0, -1), row(0, 1) };
    const float *    held = weight.Row(y, z);
    float * __restrict result = to.Row(y, z);
    const auto smooth = [=](Index x, Index before, Index after) {
      const float twice = 2 * here[x];
      const float change = shares[0] * (here[before] + here[after] - twice) +
                           shares[1] * (around[0][x] + around[1][x] - twice) +
                           shares[2] * (around[2][x] + around[3][x] - twice);
      return here[x] + static_cast<float>(held[x] == 0) * change;
    };
    const Index last = size[0] - 1;
    for (Index x = 1; x < last; ++x)
    {
      result[x] = smooth(x, x - 1, x + 1);
    }
    result[0] = smooth(0, 0, std::min<Index>(1, last));
    result[last] = smooth(last, std::max<Index>(last - 1, 0), last);
  });
}

/** The field on a grid of half the resolution along its finest axes, where it is known, and the weights there. */
std::pair<DisplacementField, Grid<float>>
Halved(const Workers & workers, const DisplacementField & field, const Grid<float> & weight, Grid<float> & scratch)
{
  const Layout & layout = field.GetLayout();
  Extent         size = layout.Size();
  Vector         spacing = field.spacing;
  CoarsenCells(size, spacing, 1);
  std::pair             coarse{ DisplacementField(size, spacing), Grid<float>(Layout::Natural(size)) };
  const Transfer<float> gathering = Gathering(layout, coarse.first.GetLayout());
  gathering.Assign(workers, weight, coarse.second);
  for (int axis = 0; axis < 3; ++axis)
  {
    workers.ForSlots(layout, [moment = scratch.Data(), w = weight.Data(), d = field[axis].Data()](Index slot) {
      moment[slot] = w[slot] * d[slot];
    });
    gathering.Assign(workers, scratch, coarse.first[axis]);
    workers.ForSlots(coarse.first.GetLayout(), [w = coarse.second.Data(), d = coarse.first[axis].Data()](Index slot) {
      d[slot] = w[slot] > 0 ? d[slot] / w[slot] : 0;
    });
  }
  return coarse;
}

/** The field is what is left of the whole beyond `stretch`. */
void
ExtendRest(const Workers & workers, const MeanStretch & stretch, DisplacementField & field, const Grid<float> & weight)
{
  constexpr int SweepPairs = 2;
  // Empty space keeps some room on a coarse grid, for the finer motion that will press into it.
  constexpr Stretches CoarseStretches{ -0.01, 0.2 };
  const Layout &      layout = field.GetLayout();
  if (!HasEmptyVoxels(workers, weight) || Product(layout.Size()) == 1)
  {
    return;
  }
  Grid<float> scratch(layout);
  auto [coarse, coarseWeight] = Halved(workers, field, weight, scratch);
  ExtendRest(workers, stretch, coarse, coarseWeight);
  stretch.AddTo(workers, coarse, 1);
  ProjectOutFolds(workers, coarse, { {}, coarse.GetLayout().Size() }, coarseWeight, CoarseStretches);
  stretch.AddTo(workers, coarse, -1);

  const Transfer<float> interpolation = MakeTransfer<float>(
    coarse.GetLayout(), layout, [](Index inputs, Index outputs) { return cells::Interpolation(inputs, outputs, 2); });
  for (int axis = 0; axis < 3; ++axis)
  {
    Grid<float> & component = field[axis];
    interpolation.Assign(workers, coarse[axis], scratch);
    workers.ForSlots(layout, [guess = scratch.Data(), w = weight.Data(), d = component.Data()](Index slot) {
      d[slot] = w[slot] > 0 ? d[slot] : guess[slot];
    });
    for (int pair = 0; pair < SweepPairs; ++pair)
    {
      SmoothEmpty(workers, component, scratch, weight, field.spacing);
      SmoothEmpty(workers, scratch, component, weight, field.spacing);
    }
  }
}
} // namespace

bool
HasEmptyVoxels(const Workers & workers, const Grid<float> & weight)
{
  const auto countRow = [&](Index y, Index z) {
    return std::count(weight.Row(y, z), weight.Row(y, z) + weight.Size()[0], 0.0F);
  };
  return workers.SumRows(weight.Size(), countRow) > 0;
}

void
Extend(const Workers & workers, DisplacementField & field, const Grid<float> & weight)
{
  if (!HasEmptyVoxels(workers, weight))
  {
    return;
  }
  // A harmonic filling alone would undo the body's stretch right at its rim.
  const MeanStretch stretch(workers, field, weight);
  stretch.AddTo(workers, field, -1);
  ExtendRest(workers, stretch, field, weight);
  stretch.AddTo(workers, field, 1);
}
} // namespace mongeampere
