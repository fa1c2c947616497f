// SPDX-License-Identifier: Apache-2.0
#include "Phantom.h"
#include "image/Scales.h"

namespace mongeampere::test
{
namespace
{
ImageView
HeaderOnly(const Extent & size, const Vector & spacing, double origin = 0, PixelType type = PixelType::Float)
{
  return { nullptr, type, { 3, size, { origin, 0, 0 }, spacing }, "scan" };
}

TEST(Scales, AWrongUnitIsToldFromATrueDifferenceInResolution)
{
  const ImageView head = HeaderOnly({ 400, 400, 300 }, { 0.5, 0.5, 0.5 });
  const auto      odd = [&](const Extent & size, const Vector & spacing) {
    EXPECT_EQ(FindOddSpacings(head, HeaderOnly(size, spacing)).has_value(),
              FindOddSpacings(HeaderOnly(size, spacing), head).has_value());
    return FindOddSpacings(head, HeaderOnly(size, spacing)).has_value();
  };
  EXPECT_TRUE(odd({ 400, 400, 300 }, { 500, 500, 500 }));
  EXPECT_TRUE(odd({ 64, 64, 40 }, { 0.003, 0.003, 0.004 })) << "a coarser scan, in metres";
  EXPECT_TRUE(odd({ 64, 64, 40 }, { 1, 1, 1000 }));
  EXPECT_FALSE(odd({ 64, 64, 1 }, { 1, 1, 1000 })) << "one slice";
  EXPECT_FALSE(odd({ 20000, 20000, 100 }, { 0.005, 0.005, 0.5 })) << "histology";
  EXPECT_FALSE(odd({ 1, 1, 1 }, { 1, 1, 1 }));
}

TEST(Scales, AFloatFieldHoldsATenthOfAVoxelOrIsRefused)
{
  const ImageView here = HeaderOnly({ 32, 32, 32 }, { 0.01, 0.01, 0.01 });
  for (double distance = 1; distance < 1e8; distance *= 3)
  {
    const auto   rounded = static_cast<float>(distance);
    const double voxels = (std::nextafter(rounded, 1e9F) - rounded) / 0.01;
    try
    {
      RequirePrecision(here, HeaderOnly({ 32, 32, 32 }, { 0.01, 0.01, 0.01 }, distance));
      EXPECT_LE(voxels, 0.1) << distance;
    }
    catch (const InputError &)
    {
      EXPECT_GT(voxels, 0.05) << distance;
    }
  }
  EXPECT_NO_THROW(RequirePrecision(here, HeaderOnly({ 32, 32, 32 }, { 0.01, 0.01, 0.01 }, 1e6, PixelType::Double)));
}
} // namespace
} // namespace mongeampere::test
