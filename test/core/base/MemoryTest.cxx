// SPDX-License-Identifier: Apache-2.0
#include "base/Memory.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace mongeampere::test
{
namespace
{
struct MarkedBlock
{
  Storage     storage;
  std::size_t bytes{ 0 };
  char        mark{ 0 };

  [[nodiscard]] bool
  HoldsItsMark() const
  {
    // A page that is lost or shared shows in any of its bytes.
    constexpr std::size_t Stride = 4093;
    const auto *          values = static_cast<const char *>(storage.get());
    bool                  held = bytes == 0 || values[bytes - 1] == mark;
    for (std::size_t i = 0; i < bytes; i += Stride)
    {
      held = held && values[i] == mark;
    }
    return held;
  }
};

TEST(PageReuse, BlocksStayApartAndStartAsZerosAndOutliveIt)
{
  std::mt19937               random(5);
  std::array<MarkedBlock, 5> blocks;
  {
    const PageReuse reuse;
    std::size_t     mostLive = 0;
    for (char mark = 1; mark < 60; ++mark)
    {
      MarkedBlock & block = blocks[random() % blocks.size()];
      ASSERT_TRUE(block.HoldsItsMark());
      block = {};
      block.bytes = 1 + random() % (std::size_t{ 12 } << 20U);
      block.storage = mark % 3 == 0 ? AllocateUnset(block.bytes) : AllocateZeroed(block.bytes);
      ASSERT_TRUE(mark % 3 == 0 || block.HoldsItsMark());
      std::fill_n(static_cast<char *>(block.storage.get()), block.bytes, block.mark = mark);

      std::size_t live = 0;
      for (const MarkedBlock & other : blocks)
      {
        live += other.bytes;
      }
      mostLive = std::max(mostLive, live);
      // The ends of a block, short of a huge page, are always new.
      ASSERT_LE(live + SpareBytes(), mostLive + (std::size_t{ 12 } << 20U));
    }
  }
  EXPECT_TRUE(std::all_of(blocks.begin(), blocks.end(), std::mem_fn(&MarkedBlock::HoldsItsMark)));
  blocks = {};
  EXPECT_EQ(SpareBytes(), 0U);
}
} // namespace
} // namespace mongeampere::test
