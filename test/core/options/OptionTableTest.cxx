// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereImageRegistration.h"
#include "options/Row.h"

#include <gtest/gtest.h>

#include <cmath>
#include <set>

namespace mongeampere::option_table
{
std::string
RefusalOf(const OptionRow & row)
{
  try
  {
    RequireInRange({ row }, {});
  }
  catch (const InputError & error)
  {
    return error.what();
  }
  return {};
}

ImageView
Named(const char * name)
{
  return { nullptr, PixelType::Float, {}, name };
}

TEST(OptionTable, EveryVerbsDefaultsAreInRangeAndItsNamesDiffer)
{
  for (const std::string & verb : VerbsWithRows())
  {
    std::set<std::string> names;
    std::set<std::string> flags;
    for (const OptionRow & row : RowsOfVerb(verb))
    {
      EXPECT_EQ(RefusalOf(row), "");
      EXPECT_TRUE(names.insert(row.name).second && flags.insert(row.flag).second) << verb << " " << row.name;
    }
  }
  int next = 0;
  for (const auto & [name, option] : NamesOf(Option{}))
  {
    EXPECT_EQ(static_cast<int>(option), next++) << "The option before " << name << " has no row";
  }
}

TEST(OptionTable, RegistrationRefusesNaNInEachOfItsNumbersByName)
{
  RegistrationImages       images;
  ImageRegistrationOptions options;
  std::size_t              numbers = 0;
  for (const OptionRow & row : RegistrationRows(images, options))
  {
    if (row.kind == OptionKind::Number)
    {
      ++numbers;
      options = {};
      row.assign(std::nan(""));
      std::string refusal;
      try
      {
        Validate(options, [](Option option, const auto &) { return NameOf(option); });
      }
      catch (const InputError & error)
      {
        refusal = error.what();
      }
      EXPECT_EQ(refusal.find(row.name + " must be"), 0U) << row.name << ": Validate must call RequireInRange";
    }
  }
  EXPECT_GT(numbers, 0U);
}

TEST(OptionTable, ARangeIncludesOnlyTheBoundsThatItSays)
{
  const auto refusal = [](double value) { return RefusalOf(Row({}, "share", value, "").AtLeast(0).Below(1)); };
  EXPECT_EQ(refusal(0), "");
  EXPECT_EQ(refusal(1), "share must be at least 0 and below 1, not 1.");
  EXPECT_NE(refusal(-1e-9), "");
  double endless = HUGE_VAL;
  EXPECT_EQ(RefusalOf(Row({}, "size", endless, "").Above(0)), "size must be finite and above 0, not inf.");
  EXPECT_EQ(RefusalOf(Row({}, "size", endless, "").Above(0).AtMost(HUGE_VAL)), "");

  const auto ofInterval = [](std::optional<Window> value) { return RefusalOf(Row({}, "span", value, "").Above(0)); };
  EXPECT_EQ(ofInterval(Window{ 1, 2 }) + ofInterval(std::nullopt), "");
  EXPECT_NE(ofInterval(Window{ 0, 2 }), "");
  EXPECT_NE(ofInterval(Window{ 2, 1 }), "");
}

TEST(OptionTable, ARowWritesToItsField)
{
  std::optional<Alignment> choice;
  const OptionRow          row = Row({}, "first_step", choice, "");
  EXPECT_EQ(std::tie(row.flag, row.setter, row.member), std::tuple("first-step", "SetFirstStep", "firstStep"));
  row.assign(std::string("centroids"));
  EXPECT_EQ(choice, Alignment::Centroids);
  EXPECT_THROW(row.assign(std::string("sideways")), InputError);
  row.assign({});
  EXPECT_FALSE(choice);

  std::vector<ImagePair> pairs;
  OptionRow(Row({}, "pairs", pairs, "")).assign(std::vector{ Named("a"), Named("b"), Named("c"), Named("d") });
  ASSERT_EQ(pairs.size(), 2U);
  EXPECT_EQ(pairs[0][1].name + pairs[1][0].name, "bc");

  std::optional<AffineMap> map;
  std::optional<ImageView> field;
  const OptionRow          start = Row({}, "start", map, "").OrField(field);
  start.assign(std::vector{ Named("field") });
  EXPECT_TRUE(field && !map);
  start.assign(AffineMap{});
  EXPECT_TRUE(map && !field);
}

TEST(OptionTable, AMessageNamesAnOptionAsItsOwnVerbDoes)
{
  for (const std::string & verb : VerbsWithRows())
  {
    for (const OptionRow & row : RowsOfVerb(verb))
    {
      EXPECT_EQ(row.option ? RowOf(*row.option).name : row.name, row.name) << verb;
    }
  }
}
} // namespace mongeampere::option_table
