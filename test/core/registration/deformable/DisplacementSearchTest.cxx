// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "registration/deformable/DisplacementSearch.h"

namespace mongeampere::test
{
namespace
{
double
Speckle(const Vector & p)
{
  return 0.5 +
         0.2 * std::sin(0.9 * p[0] + 0.02 * p[2] * p[2]) * std::sin(0.7 * p[2] + 0.5 * p[1] + 0.03 * p[0] * p[0]) +
         0.2 * std::sin(0.6 * p[1] + 0.023 * p[0] * p[2] + 1);
}

TEST(DisplacementSearch, FindsAHalfThatSlidPastTheOtherWhateverTheGreyScale)
{
  const Workers workers;
  for (const Extent & size : { Extent{ 36, 1, 39 }, Extent{ 36, 18, 39 } })
  {
    const auto         slid = [](const Vector & p) { return p + Vector{ 0, 0, p[0] < 18 ? 6.0 : -2.0 }; };
    const WeightedPair pair{ ImageOf(size, [&](const Vector & p) { return Speckle(slid(p)); }),
                             ImageOf(size, [](const Vector & p) { return 1 - Speckle(p) * Speckle(p); }) };
    for (const std::string & set : SupportedInstructionSets())
    {
      UseInstructionSet(set);
      const DisplacementField field =
        Regridded(workers, SearchDisplacements(workers, pair, { pair.fixed.geometry }), size);
      for (const Extent & voxel : { Extent{ 7, size[1] / 2, 16 }, Extent{ 28, size[1] / 2, 20 } })
      {
        EXPECT_LT(Norm(ToVector(voxel) + field.At(field.SlotOf(voxel)) - slid(ToVector(voxel))), 0.5) << set;
      }
    }
  }
  UseInstructionSet("");
}
} // namespace
} // namespace mongeampere::test
