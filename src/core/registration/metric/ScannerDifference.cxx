// SPDX-License-Identifier: Apache-2.0
#include "registration/metric/ScannerDifference.h"

#include "base/Elimination.h"
#include "base/Sums.h"
#include "image/Pyramid.h"

namespace mongeampere
{
namespace
{
/** Four powers of the intensity; and for each axis, the intensity times two powers of the place, and its curvature. */
constexpr std::size_t Count = 13;

std::array<float, Count>
RegressorsAt(const Grid<float> & mean, const Grid<float> & smooth, const Extent & voxel)
{
  const Layout &           layout = mean.GetLayout();
  const Extent             strides{ 1, layout.RowStride(), layout.PlaneStride() };
  const float *            here = &smooth(voxel[0], voxel[1], voxel[2]);
  const float              value = mean(voxel[0], voxel[1], voxel[2]);
  std::array<float, Count> regressors{ 1, value, value * value, value * value * value };
  for (int axis = 0; axis < 3; ++axis)
  {
    const Index size = layout.Size()[axis];
    const float place = static_cast<float>(2 * voxel[axis] + 1 - size) / static_cast<float>(size);
    const float after = here[voxel[axis] + 1 < size ? strides[axis] : 0];
    const float before = here[voxel[axis] > 0 ? -strides[axis] : 0];
    regressors[4 + axis] = value * place;
    regressors[7 + axis] = value * place * place;
    regressors[10 + axis] = after + before - 2 * *here;
  }
  return regressors;
}
} // namespace

Grid<float>
ScannerDifference(const Workers & workers, const ComparedImages & images)
{
  const Extent &    size = images.weights.Size();
  const Grid<float> mean = Mapped(
    workers, [](float a, float b) { return (a + b) / 2; }, images.fixed, images.moving);
  const Grid<float> smooth = Smoothed(workers, mean, /*sigma=*/0.6);
  using Products = Sums<Count *(Count + 1)>;
  const Products                   products = workers.SumRows(size, [&](Index y, Index z) {
    Products row{};
    for (Index x = (y + z) % 3; x < size[0]; x += 3)
    {
      if (const float weight = images.weights(x, y, z); weight > 0)
      {
        const std::array<float, Count> regressors = RegressorsAt(mean, smooth, { x, y, z });
        for (std::size_t i = 0; i < Count; ++i)
        {
          double * sums = &row[i * (Count + 1)];
          for (std::size_t j = 0; j < Count; ++j)
          {
            sums[j] += weight * regressors[i] * regressors[j];
          }
          sums[Count] += weight * regressors[i] * (images.fixed(x, y, z) - images.moving(x, y, z));
        }
      }
    }
    return row;
  });
  std::vector<std::vector<double>> rows;
  for (std::size_t i = 0; i < Count; ++i)
  {
    rows.emplace_back(products.begin() + i * (Count + 1), products.begin() + (i + 1) * (Count + 1));
    // A regressor that does not vary, as across a slice, gets no share.
    rows[i][i] += 1e-7 * (1 + products[0]);
  }
  const std::vector<double> shares = SolveByElimination(std::move(rows));
  Grid<float>               difference(mean.GetLayout());
  workers.ForRows(size, [&](Index y, Index z) {
    for (Index x = 0; x < size[0]; ++x)
    {
      const std::array<float, Count> regressors = RegressorsAt(mean, smooth, { x, y, z });
      difference(x, y, z) =
        static_cast<float>(std::inner_product(shares.begin(), shares.end(), regressors.begin(), 0.0));
    }
  });
  return difference;
}

Grid<float>
InliersOf(const Workers & workers, const ComparedImages & images)
{
  // Of the bright tissue.
  constexpr float Tolerance = 0.03F;
  // In voxels: how far an edge may yet have to move, and how wide an outlier's rim is.
  constexpr Index Reach = 3;
  constexpr Index Rim = 2;
  const auto      negated = [&](const Grid<float> & values) { return Mapped(workers, std::negate<>(), values); };
  const auto      excess = [&](const Grid<float> & own, const Grid<float> & other) {
    return Mapped(
      workers,
      [](float value, float most, float negatedLeast) {
        return std::max({ 0.0F, value - most, -negatedLeast - value });
      },
      own,
      Dilated(workers, other, Reach),
      Dilated(workers, negated(other), Reach));
  };
  const Grid<float> unfound = Mapped(
    workers,
    [](float weight, float a, float b) { return weight * std::max(a, b) / Tolerance; },
    images.weights,
    excess(images.fixed, images.moving),
    excess(images.moving, images.fixed));
  const auto gemanMcClure = [](float miss) { return 1 / ((1 + miss * miss) * (1 + miss * miss)); };
  return Mapped(workers, gemanMcClure, Dilated(workers, unfound, Rim));
}
} // namespace mongeampere
