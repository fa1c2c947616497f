// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "registration/Verdict.h"

namespace mongeampere::test
{
namespace
{
/** The reason for a mismatch, or "". */
std::string
VerdictOn(const std::function<void(Evidence &)> & change, double lead = 1)
{
  Evidence evidence;
  evidence.similarityOfLinear = 0.3;
  evidence.similarityAfter = 0.6;
  evidence.leastCovered = evidence.mostCovered = 1;
  evidence.searched = true;
  change(evidence);
  return FindMismatch(evidence, [lead] { return lead; }).value_or("");
}

TEST(Verdict, AModestMatchMustStandOutFromOtherPoses)
{
  const auto asItIs = [](Evidence &) {};
  EXPECT_EQ(VerdictOn(asItIs, 2), "");
  EXPECT_NE(VerdictOn(asItIs, 1).find("different poses"), std::string::npos);
  EXPECT_NE(VerdictOn(asItIs, std::nan("")), "");
  EXPECT_EQ(VerdictOn([](Evidence & evidence) { evidence.similarityAfter = 0.9; }), "");
}

TEST(Verdict, NamesWhatIsWrong)
{
  const auto expect = [](const std::string & words, const std::function<void(Evidence &)> & change) {
    EXPECT_NE(VerdictOn(change, 2).find(words), std::string::npos) << words;
  };
  expect("nothing in common", [](Evidence & evidence) { evidence.similarityAfter = 0.05; });
  expect("nothing in common", [](Evidence & evidence) { evidence.similarityAfter = std::nan(""); });
  expect("hardly overlap", [](Evidence & evidence) { evidence.leastCovered = evidence.mostCovered = 0.01; });
  expect("small part", [](Evidence & evidence) { evidence.leastCovered = 0.01; });
  expect("volumes change", [](Evidence & evidence) { evidence.rescaling = 6; });
}
} // namespace
} // namespace mongeampere::test
