// SPDX-License-Identifier: Apache-2.0
#include "Chains.h"

namespace mongeampere::test
{
namespace
{
const Geometry MeasuredGrid = CellGrid({ 14, 6, 5 }, { 28, 6, 15 });

template <typename T>
T
CellIn(const Measurements & table, std::size_t row, const std::string & column)
{
  return std::get<T>(
    table.rows.at(row).at(std::find(table.columns.begin(), table.columns.end(), column) - table.columns.begin()));
}

TEST(Measure, ASlabThatMissesByOneVoxel)
{
  const auto slab = [](double from) {
    return Phantom<std::int16_t>(MeasuredGrid,
                                 [=](const Vector & p) { return p[0] > from && p[0] < from + 8 ? -3 : 0; });
  };
  const auto         fixed = slab(4);
  const auto         moving = slab(10);
  const Measurements table =
    Measure({ LinkOf(AffineMap{ IdentityMatrix, { 4, 0, 0 } }) },
            { fixed.View(), moving.View(), { std::vector{ Vector{ 1, 2, 3 } }, std::vector{ Vector{ 5, 5, 7 } } } });
  ASSERT_EQ(table.rows.size(), 2U);
  EXPECT_EQ(CellIn<std::int64_t>(table, 0, "label"), -3);
  EXPECT_NEAR(CellIn<double>(table, 0, "volume_ml"), 8 * 6 * 15 / 1000.0, 1e-12);
  EXPECT_NEAR(CellIn<double>(table, 0, "dice"), 0.75, 1e-12);
  EXPECT_NEAR(CellIn<double>(table, 0, "hausdorff_mm"), 2, 1e-12);
  EXPECT_NEAR(CellIn<double>(table, 1, "error_mm"), 5, 1e-12);
  EXPECT_TRUE(table.warnings.empty());
}

TEST(Measure, CountsSwellingAndFolds)
{
  const Field        field = FieldOfMap(MeasuredGrid, [](const Vector & p) {
    return Vector{ p[0] < 20 ? 1.5 * p[0] : 50 - p[0], p[1], p[2] };
  });
  Phantom<float>     labels(MeasuredGrid, [](const Vector & p) { return p[0] < 10 ? 1 : 0; });
  const Measurements table = Measure({ LinkOf(field) }, { labels.View() });
  EXPECT_NEAR(CellIn<double>(table, 0, "change_percent"), 50, 1e-9);
  EXPECT_NEAR(CellIn<double>(table, 0, "roughness"), 0, 1e-9);
  EXPECT_EQ(KindsOf(table.warnings), std::vector{ WarningKind::FieldFolds });
  EXPECT_EQ(CellIn<std::int64_t>(Measure({ LinkOf(field) }, { {}, {}, {}, MeasuredGrid }), 0, "folded_voxels"),
            4 * 6 * 5);

  ExpectRefusal("no grid", [&] { Measure({ LinkOf(AffineMap{}) }, {}); });
  ExpectRefusal("same order", [&] { Measure({ LinkOf(field) }, { {}, {}, { std::vector<Vector>(1), {} } }); });
  labels.values[3] = 0.5;
  ExpectRefusal("no label", [&] { Measure({ LinkOf(field) }, { labels.View() }); });
}
} // namespace
} // namespace mongeampere::test
