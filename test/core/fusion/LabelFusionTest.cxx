// SPDX-License-Identifier: Apache-2.0
#include "../field/Chains.h"
#include "fusion/AtlasLabels.h"
#include "fusion/LabelFusion.h"

namespace mongeampere::test
{
namespace
{
/** A bright slab from x = 10 up to `end`, in tissue with some texture. */
auto
SlabUpTo(double end, double gain = 1)
{
  return [=](const Vector & p) { return gain * ((p[0] > 10 && p[0] < end ? 100 : 40) + 3 * std::sin(p[1] + p[2])); };
}

auto
SlabLabelUpTo(double end, int label)
{
  return [=](const Vector & p) { return p[0] > 10 && p[0] < end ? label : 0; };
}

Field
ShiftAlongX(const Geometry & grid, double shift)
{
  return FieldOfMap(grid, [=](const Vector & p) { return p + Vector{ shift, 0, 0 }; });
}

std::vector<std::int32_t>
Winners(const LabelFusion & fusion, const Geometry & grid)
{
  std::vector<std::int32_t> labels(Product(grid.size), -1);
  fusion.Write(labels.data());
  return labels;
}

TEST(LabelFusion, OneAtlasThatMatchesOutvotesTwoThatDoNot)
{
  for (const Geometry & grid : { CellGrid({ 32, 12, 10 }, { 32, 12, 10 }), CellGrid({ 32, 12, 1 }, { 32, 12, 1 }) })
  {
    LabelFusion fusion(Phantom<float>(grid, SlabUpTo(20)).View());
    for (const auto & [end, gain] : { std::pair{ 22.0, 1.0 }, std::pair{ 20.0, 30.0 }, std::pair{ 22.0, 0.1 } })
    {
      fusion.Add(Phantom<float>(grid, SlabUpTo(end, gain)).View(),
                 Phantom<std::int32_t>(grid, SlabLabelUpTo(end, 70000)).View(),
                 ShiftAlongX(grid, 0).View());
    }
    EXPECT_EQ(Winners(fusion, grid), Phantom<std::int32_t>(grid, SlabLabelUpTo(20, 70000)).values);
    std::vector<std::uint8_t> narrow(Product(grid.size));
    ExpectRefusal("70000", [&] { fusion.Write(narrow.data()); });
  }
}

TEST(LabelFusion, ShadingDoesNotHideWhichAtlasMatches)
{
  const Geometry grid = CellGrid({ 32, 96, 10 }, { 32, 96, 10 });
  LabelFusion    fusion(
    Phantom<float>(grid, [](const Vector & p) { return SlabUpTo(20)(p) * std::exp(p[1] / 70); }).View());
  for (const double end : { 18, 20, 18 })
  {
    fusion.Add(Phantom<float>(grid, SlabUpTo(end)).View(),
               Phantom<std::int32_t>(grid, SlabLabelUpTo(end, 1)).View(),
               ShiftAlongX(grid, 0).View());
  }
  EXPECT_EQ(Winners(fusion, grid), Phantom<std::int32_t>(grid, SlabLabelUpTo(20, 1)).values);
}

TEST(LabelFusion, VotesAreSharedLinearly)
{
  // By the nearest voxel two of the three would vote for the label at x = 19.5. Its shares are 0.6, 0.6 and 0.
  const Geometry       grid = CellGrid({ 32, 8, 8 }, { 32, 8, 8 });
  const Phantom<float> image(grid, [](const Vector & p) { return p[1]; });
  LabelFusion          fusion(image.View());
  for (const double shift : { 0.4, 0.4, 1.0 })
  {
    fusion.Add(image.View(), Phantom<std::uint8_t>(grid, SlabLabelUpTo(20, 7)).View(), ShiftAlongX(grid, shift).View());
  }
  const std::vector<std::int32_t> labels = Winners(fusion, grid);
  EXPECT_EQ(labels[18], 7);
  EXPECT_EQ(labels[19], 0);
}

TEST(LabelFusion, AnAtlasHasNoVoteBeyondItsImage)
{
  const Geometry grid = CellGrid({ 32, 8, 8 }, { 32, 8, 8 });
  const Geometry half = CellGrid({ 16, 8, 8 }, { 16, 8, 8 });
  LabelFusion    fusion(Phantom<float>(grid, SlabUpTo(24)).View());
  for (const Geometry & own : { half, half, grid })
  {
    fusion.Add(Phantom<float>(own, SlabUpTo(24)).View(),
               Phantom<float>(own, SlabLabelUpTo(24, -2)).View(),
               ShiftAlongX(grid, 0).View());
  }
  EXPECT_EQ(Winners(fusion, grid), Phantom<std::int32_t>(grid, SlabLabelUpTo(24, -2)).values);
}

TEST(LabelFusion, RefusesWhatIsNoLabels)
{
  const Geometry grid = CellGrid({ 32, 8, 8 }, { 32, 8, 8 });
  const auto     validate = [&](const auto & function) {
    ReadAtlasLabels(Phantom<float>(grid, SlabUpTo(20)).View(), Phantom<float>(grid, function).View());
  };
  validate(SlabLabelUpTo(11, 1));
  ExpectRefusal("0 everywhere", [&] { validate(SlabLabelUpTo(20, 0)); });
  ExpectRefusal("no label", [&] { validate(SlabUpTo(20)); });
  ExpectRefusal("like a scan",
                [&] { validate([](const Vector & p) { return std::round(99 * std::sin(p[0] + 2 * p[1] + p[2])); }); });
  for (int axis = 0; axis < 3; ++axis)
  {
    validate([axis](const Vector & p) { return 1 + std::floor(p[axis]); });
  }
}

TEST(LabelFusion, RefusesLabelsThatLieElsewhere)
{
  const Geometry       grid = CellGrid({ 32, 8, 8 }, { 32, 8, 8 });
  const Phantom<float> image(grid, SlabLabelUpTo(20, 100));
  const auto           validate = [&](Index width, double shift) {
    Phantom<float> labels(CellGrid({ width, 8, 8 }, { static_cast<double>(width), 8, 8 }), SlabLabelUpTo(20, 1));
    ImageView      view = labels.View();
    view.geometry.origin[0] += shift;
    ReadAtlasLabels(image.View(), view);
  };
  validate(32, 0.2);
  validate(24, 0);
  for (const Index width : { 24, 32 })
  {
    for (const double shift : { -4.0, 4.0, 500.0 })
    {
      ExpectRefusal("does not lie on", [&] { validate(width, shift); });
    }
  }
}

TEST(LabelFusion, AnAtlasAbstainsOnWhatItDoesNotLabel)
{
  const Geometry       grid = CellGrid({ 32, 12, 10 }, { 32, 12, 10 });
  const Phantom<float> image(grid, [](const Vector & p) { return 10 + std::floor(p[0] / 8) * 30; });
  const auto           bands = [](const Vector & p) { return static_cast<int>(p[0] / 8); };
  LabelFusion          fusion(image.View());
  for (const int only : { 1, 2, 3 })
  {
    const Phantom<std::int32_t> labels(grid, [&](const Vector & p) { return bands(p) == only ? only : 0; });
    fusion.Add(image.View(), labels.View(), ShiftAlongX(grid, 0).View());
  }
  EXPECT_EQ(Winners(fusion, grid), Phantom<std::int32_t>(grid, bands).values);
}
} // namespace
} // namespace mongeampere::test
