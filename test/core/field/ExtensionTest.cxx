// SPDX-License-Identifier: Apache-2.0
#include "field/Extension.h"
#include "field/FoldProjection.h"

#include <gtest/gtest.h>

namespace mongeampere::test
{
namespace
{
constexpr Extent FieldSize{ 33, 20, 13 };
constexpr Region WholeField{ {}, FieldSize };

template <typename TVisit>
void
ForEachVoxel(const TVisit & visit)
{
  for (Index i = 0; i < Product(FieldSize); ++i)
  {
    visit(Extent{ i % FieldSize[0], i / FieldSize[0] % FieldSize[1], i / (FieldSize[0] * FieldSize[1]) });
  }
}

Index
CountFolds(const DisplacementField & field)
{
  Index count = 0;
  ForEachVoxel([&](const Extent & voxel) { count += Determinant(field.Derivative(WholeField, voxel)) > 0 ? 0 : 1; });
  return count;
}

TEST(Extension, AShiftOfASmallBodyBecomesAShiftOfEverything)
{
  const Workers     workers;
  const Vector      shift{ 7, -3, 2.5 };
  DisplacementField field(FieldSize, { 1, 1, 3 });
  Grid<float>       weight(field.GetLayout());
  weight(4, 15, 2) = 1;
  field.Set(field.SlotOf({ 4, 15, 2 }), shift);
  Extend(workers, field, weight);
  ForEachVoxel([&](const Extent & voxel) { ASSERT_LT(Norm(field.At(field.SlotOf(voxel)) - shift), 1e-4); });
}

TEST(Extension, BodiesThatCloseInKeepTheirMovesAndSqueezeTheGapWithoutFolds)
{
  const Workers     workers;
  DisplacementField field(FieldSize, { 1, 1, 1 });
  Grid<float>       weight(field.GetLayout());
  const auto        moveAt = [](Index x) { return x < 6 ? 4.0 : (x > 26 ? -4.0 : 0.0); };
  ForEachVoxel([&](const Extent & voxel) {
    field.Set(field.SlotOf(voxel), { moveAt(voxel[0]), 0, 0 });
    weight(voxel[0], voxel[1], voxel[2]) = moveAt(voxel[0]) == 0 ? 0 : 1;
  });
  ASSERT_GT(CountFolds(field), 0);
  Extend(workers, field, weight);
  EXPECT_EQ(CountFolds(field), 0);
  ForEachVoxel([&](const Extent & voxel) {
    if (moveAt(voxel[0]) != 0)
    {
      ASSERT_EQ(field.At(field.SlotOf(voxel))[0], moveAt(voxel[0]));
    }
  });
}

TEST(FoldProjection, UndoesAHalfTurnWhoseJacobianIsPositive)
{
  const Workers     workers;
  const Vector      centre{ 16, 10, 6 };
  DisplacementField field(FieldSize, { 1, 1, 2 });
  const Grid<float> weight(field.GetLayout());
  ForEachVoxel([&](const Extent & voxel) {
    const Vector offset = ToVector(voxel) - centre;
    field.Set(field.SlotOf(voxel), (Norm(offset) < 2.5 ? -2 : 0) * Vector{ offset[0], offset[1], 0 });
  });
  const auto derivative = [&] { return field.Derivative(WholeField, { 16, 10, 6 }); };
  ASSERT_NEAR(Determinant(derivative()), 1, 1e-6);
  EXPECT_TRUE(ProjectOutFolds(workers, field, WholeField, weight, { 0, 0 }));
  EXPECT_EQ(CountFolds(field), 0);
  EXPECT_GT(derivative()[0][0] + derivative()[1][1], 0);
}

TEST(FoldProjection, RemovesAFoldAndLeavesWhatIsFarFromIt)
{
  const Workers     workers;
  const Extent      spike{ 16, 10, 6 };
  DisplacementField field(FieldSize, { 1, 1, 1 });
  Grid<float>       weight(field.GetLayout());
  std::fill_n(weight.Data(), weight.GetLayout().Slots(), 1.0F);
  field.Set(field.SlotOf(spike), { 3, 0, 0 });
  ASSERT_EQ(CountFolds(field), 1);
  EXPECT_FALSE(StretchesEverywhere(workers, field, WholeField, 0));

  EXPECT_TRUE(ProjectOutFolds(workers, field, WholeField, weight, { 0.1, 0.1 }));
  EXPECT_EQ(CountFolds(field), 0);
  EXPECT_TRUE(StretchesEverywhere(workers, field, WholeField, 0.1));
  EXPECT_GT(field.At(field.SlotOf(spike))[0], 1.5);
  ForEachVoxel([&](const Extent & voxel) {
    if (Norm(ToVector(voxel) - ToVector(spike)) > 4)
    {
      ASSERT_EQ(Norm(field.At(field.SlotOf(voxel))), 0);
    }
  });
}
} // namespace
} // namespace mongeampere::test
