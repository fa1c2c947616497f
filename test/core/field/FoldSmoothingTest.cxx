// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "field/DenseMap.h"
#include "field/FoldSmoothing.h"

namespace mongeampere::test
{
namespace
{
Index
FoldedVoxelsOf(const Workers & workers, DisplacementField displacements)
{
  Geometry grid;
  grid.size = displacements[0].Size();
  Field field(grid);
  DenseMap(workers, grid, {}, std::move(displacements)).WriteField(workers, field.values.data());
  return FoldedVoxels(field);
}

TEST(FoldSmoothing, LeavesNoFoldInAnyField)
{
  std::mt19937  random(5);
  const Workers workers;
  for (const float roughness : { 0.5F, 3.0F, 100.0F })
  {
    DisplacementField displacements({ 11, 9, 10 });
    ForStoredVoxels(displacements[0].Size(), [&](Index x, Index y, Index z) {
      for (Grid<float> & component : displacements)
      {
        component(x, y, z) = std::normal_distribution<float>(0, roughness)(random);
      }
    });
    ASSERT_GT(FoldedVoxelsOf(workers, Regridded(workers, displacements, displacements[0].Size())), 0);
    RemoveFolds(workers, 0.05, displacements);
    EXPECT_EQ(FoldedVoxelsOf(workers, std::move(displacements)), 0);
  }
}

TEST(FoldSmoothing, MendsATearAndLeavesTheRestAlone)
{
  // Two halves slide past each other, and overlap by five voxels in the middle.
  const auto along = [](Index x, Index z) {
    return (x < 48 ? 2.5 : -2.5) * Blob({ 48, 0, 48 }, 6)(ToVector({ x, 0, z }));
  };
  const auto        across = [](Index x) { return static_cast<float>(6 * std::tanh(static_cast<double>(x - 48) / 2)); };
  const auto        wave = [](Index x) { return static_cast<float>(2 * std::sin(static_cast<double>(x) / 4)); };
  const Workers     workers;
  DisplacementField displacements({ 96, 1, 96 });
  ForStoredVoxels(displacements[0].Size(), [&](Index x, Index y, Index z) {
    displacements[0](x, y, z) = static_cast<float>(along(x, z));
    displacements[2](x, y, z) = across(x) + wave(x);
  });
  ASSERT_GT(FoldedVoxelsOf(workers, Regridded(workers, displacements, displacements[0].Size())), 0);
  RemoveFolds(workers, 0.05, displacements);
  for (Index x = 0; x < 96; ++x)
  {
    EXPECT_NEAR(displacements[2](x, 0, 10), across(x) + wave(x), 1e-5);
  }
  EXPECT_EQ(FoldedVoxelsOf(workers, std::move(displacements)), 0);
}
} // namespace
} // namespace mongeampere::test
