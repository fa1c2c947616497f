// SPDX-License-Identifier: Apache-2.0
#include "field/Extension.h"

#include "base/Sweep.h"
#include "field/FieldKernels.h"
#include "field/FoldProjection.h"
#include "field/MeanStretch.h"
#include "image/Transfer.h"

#include <atomic>

namespace mongeampere
{
namespace
{
/** A field and its weights on a grid whose cells are blocks of a finer one's. */
struct CoarseField
{
  /** 1 or 2 cells along each axis. */
  Extent            block;
  DisplacementField field;
  Grid<float>       weight;
};

/** What a field has beyond a motion, where it is known, at half the resolution along its finest axes. */
CoarseField
Halved(const Workers &             workers,
       const DisplacementField &   field,
       const Grid<float> &         weight,
       const MeanStretch::OnGrid & motion)
{
  const Extent & fine = weight.Size();
  Extent         size = fine;
  Vector         spacing = field.spacing;
  Extent         block{};
  CoarsenCells(size, spacing, 1);
  for (int axis = 0; axis < 3; ++axis)
  {
    block[axis] = size[axis] < fine[axis] ? 2 : 1;
    spacing[axis] = static_cast<double>(block[axis]) * field.spacing[axis];
  }
  CoarseField coarse{ block, DisplacementField(size, spacing), Grid<float>(Layout::Natural(size)) };
  workers.ForRows(size, [&](Index y, Index z) {
    // The rows of a block are summed first: the weight, and then each component times it.
    const Index        width = block[0] * size[0];
    std::vector<float> columns(static_cast<std::size_t>(4 * width));
    for (Index k = block[2] * z; k < std::min(block[2] * (z + 1), fine[2]); ++k)
    {
      for (Index j = block[1] * y; j < std::min(block[1] * (y + 1), fine[1]); ++j)
      {
        const float * weights = weight.Row(j, k);
        std::transform(weights, weights + fine[0], columns.begin(), columns.begin(), std::plus());
        const Index first = std::find_if(weights, weights + fine[0], [](float held) { return held > 0; }) - weights;
        for (int axis = 0; axis < 3; ++axis)
        {
          const float * moves = field[axis].Row(j, k);
          const auto    known = motion.Row(axis, j, k);
          float * __restrict sums = &columns[(axis + 1) * width];
          for (Index x = first, end = fine[0]; x < end; ++x)
          {
            sums[x] += weights[x] * (moves[x] - known(x));
          }
        }
      }
    }
    for (Index x = 0; x < size[0]; ++x)
    {
      const auto sum = [&](Index which) {
        const float * first = &columns[which * width + block[0] * x];
        return block[0] == 1 ? first[0] : first[0] + first[1];
      };
      if (const float held = coarse.weight.Row(y, z)[x] = sum(0); held > 0)
      {
        coarse.field.Set(coarse.field.SlotOf({ x, y, z }), { sum(1) / held, sum(2) / held, sum(3) / held });
      }
    }
  });
  return coarse;
}

/** Where a field has no weight, sets it to a motion plus the coarse field, interpolated linearly. */
void
FillFrom(const Workers &             workers,
         const CoarseField &         coarse,
         const MeanStretch::OnGrid & motion,
         const Grid<float> &         weight,
         DisplacementField &         field)
{
  const Layout & layout = coarse.field.GetLayout();
  const Index    count = layout.Size()[0];
  const auto     blend = [](float nearer, float farther) { return nearer + 0.25F * (farther - nearer); };
  workers.ForRows(weight.Size(), [&](Index y, Index z) {
    thread_local ScratchBuffer buffer;
    float * __restrict line = buffer.Reserve(3 * count + 2) + 1;
    float * __restrict doubled = line + count + 1;
    // The nearest coarse cell, or the next nearest.
    const auto cell = [&](Index i, int axis, Index next) {
      return coarse.block[axis] == 1 ? i : i / 2 + next * (2 * (i % 2) - 1);
    };
    for (int axis = 0; axis < 3; ++axis)
    {
      const auto rowAt = [&](Index j, Index k) {
        return coarse.field[axis].Data() + layout.MirroredRowOffset(cell(y, 1, j), cell(z, 2, k));
      };
      const std::array rows{ rowAt(0, 0), rowAt(1, 0), rowAt(0, 1), rowAt(1, 1) };
      for (Index i = 0; i < count; ++i)
      {
        line[i] = blend(blend(rows[0][i], rows[1][i]), blend(rows[2][i], rows[3][i]));
      }
      line[-1] = line[0];
      line[count] = line[count - 1];
      for (Index i = 0; i < count; ++i)
      {
        doubled[2 * i] = blend(line[i], line[i - 1]);
        doubled[2 * i + 1] = blend(line[i], line[i + 1]);
      }
      const float * guesses = coarse.block[0] == 1 ? line : doubled;
      const float * weights = weight.Row(y, z);
      const auto    known = motion.Row(axis, y, z);
      float * __restrict moves = field[axis].Row(y, z);
      for (Index x = 0, end = weight.Size()[0]; x < end; ++x)
      {
        // With both loaded first, the compiler vectorises this.
        const std::array choices{ moves[x], guesses[x] + known(x) };
        moves[x] = weights[x] > 0 ? choices[0] : choices[1];
      }
    }
  });
}

/** The finest field is the whole motion. The coarser ones are what is left of it beyond `stretch`. */
void
ExtendLevel(const Workers &     workers,
            const MeanStretch & stretch,
            DisplacementField & field,
            const Grid<float> & weight,
            bool                finest)
{
  // Empty space keeps some room on a coarse grid, for the finer motion that will press into it. A gap that must
  // close has that room only by shearing: kept in order, its sides would push each other ever further.
  constexpr Stretches CoarseStretches{ -0.01, 0.2, /*keepsOrder=*/false };
  if (!HasEmptyVoxels(workers, weight) || Product(weight.Size()) == 1)
  {
    return;
  }
  const MeanStretch::OnGrid included = stretch.On(field, finest ? 1 : 0);
  CoarseField               coarse = Halved(workers, field, weight, included);
  ExtendLevel(workers, stretch, coarse.field, coarse.weight, false);
  stretch.AddTo(workers, coarse.field, 1);
  ProjectOutFolds(workers, coarse.field, { {}, coarse.weight.Size() }, coarse.weight, CoarseStretches);
  stretch.AddTo(workers, coarse.field, -1);
  FillFrom(workers, coarse, included, weight, field);
  for (int sweep = 0; sweep < (finest ? 1 : 2); ++sweep)
  {
    MulticolourSweep(workers, weight.Size(), [&, smoothRow = GetFieldKernels().smoothEmptyRow](Index y, Index z) {
      smoothRow(field, weight, y, z);
    });
  }
}
} // namespace

bool
HasEmptyVoxels(const Workers & workers, const Grid<float> & weight)
{
  std::atomic<bool> found{ false };
  workers.ForRows(weight.Size(), [&](Index y, Index z) {
    if (!found && std::count(weight.Row(y, z), weight.Row(y, z) + weight.Size()[0], 0.0F) > 0)
    {
      found = true;
    }
  });
  return found;
}

void
Extend(const Workers & workers, DisplacementField & field, const Grid<float> & weight)
{
  if (HasEmptyVoxels(workers, weight))
  {
    // A harmonic filling alone would undo the body's stretch right at its rim.
    ExtendLevel(workers, { workers, field, weight }, field, weight, true);
  }
}
} // namespace mongeampere
