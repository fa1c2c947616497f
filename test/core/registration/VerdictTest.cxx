// SPDX-License-Identifier: Apache-2.0
#include "Voxels.h"

#include "registration/Verdict.h"

namespace mongeampere::test
{
namespace
{
/** The mismatch, or else the doubts, of a searched result whose pose stands out, after a change. */
std::string
VerdictOn(const std::function<void(Evidence &)> & change)
{
  Evidence evidence{ { /*own=*/0.5, /*other=*/0.35, /*mirrored=*/0.5, /*ownDeformed=*/0.65, /*otherDeformed=*/0.4 },
                     0.3 };
  evidence.leastCovered = evidence.mostCovered = 1;
  evidence.searched = true;
  change(evidence);
  const Verdict verdict = JudgeMatch(evidence, Speller());
  std::string   text = verdict.mismatch ? "mismatch: " + *verdict.mismatch : "";
  for (const Warning & doubt : verdict.doubts)
  {
    text += ToString(doubt.kind);
  }
  return text;
}

TEST(Verdict, ALowSimilarityPassesIfItsPoseStandsOutAndAHighOneByItself)
{
  EXPECT_EQ(VerdictOn([](Evidence &) {}), "");
  EXPECT_EQ(VerdictOn([](Evidence & evidence) {
              evidence.pose.otherDeformed = 0.6;
              evidence.similarity = 0.9;
            }),
            "");
}

TEST(Verdict, AGivenPoseThatHoldsAgainstTheSearchPassesIfItIsMoreOfAPeak)
{
  const auto passes = [](double other, double ownProminence, double otherProminence, bool searched) {
    return VerdictOn([&](Evidence & evidence) {
             evidence.pose = { 0.25, other, 0, 0.28, 0.25, ownProminence, otherProminence };
             evidence.searched = searched;
           })
      .empty();
  };
  EXPECT_TRUE(passes(0.22, 0.07, 0.03, false));
  EXPECT_FALSE(passes(0.22, 0.07, 0.03, true));
  EXPECT_FALSE(passes(0.26, 0.07, 0.03, false));
  EXPECT_FALSE(passes(0.22, 0.07, 0.065, false));
  EXPECT_FALSE(passes(0.22, 0.04, 0.01, false));
  EXPECT_FALSE(passes(0.22, std::nan(""), 0.03, false));
}

TEST(Verdict, NamesTheCauseOfAMismatchAndItsRemedy)
{
  const auto expect = [](const std::string & words, const std::function<void(Evidence &)> & change) {
    const std::string verdict = VerdictOn(change);
    EXPECT_EQ(verdict.rfind("mismatch", 0), 0U) << words;
    EXPECT_NE(verdict.find(words), std::string::npos) << verdict;
  };
  expect("about as well", [](Evidence & evidence) { evidence.pose.otherDeformed = 0.6; });
  expect("about as well", [](Evidence & evidence) { evidence.pose = { 0.3, 0, 0, 0.3, 0 }; });
  expect("same anatomy", [](Evidence & evidence) { evidence.similarity = std::nan(""); });
  expect("same anatomy", [](Evidence & evidence) { evidence.pose = { std::nan("") }; });
  expect("hardly overlap", [](Evidence & evidence) { evidence.leastCovered = evidence.mostCovered = 0.01; });
  expect("crop the larger", [](Evidence & evidence) { evidence.leastCovered = 0.01; });
  expect("single slice", [](Evidence & evidence) {
    evidence.leastCovered = 0.01;
    evidence.sliceInVolume = true;
  });
  expect("mirror", [](Evidence & evidence) { evidence.pose = { 0.3, 0.3, 0.9, 0.4, 0.4 }; });
  expect("fits better. Leave out alignment", [](Evidence & evidence) {
    evidence.pose = { 0.3, 0.8, 0.3, 0.4, 0.9 };
    evidence.restriction = Option::Alignment;
  });
  expect("mass", [](Evidence & evidence) {
    evidence.similarity = 0.9;
    evidence.similarityUnweighted = 0.05;
  });
}

TEST(Verdict, FailsAMatchThatAnotherPoseOrAMirrorImageBeatsAndDoubtsATie)
{
  const auto doubtOn = [](const PoseEvidence & pose, bool searched) {
    return VerdictOn([&](Evidence & evidence) {
      evidence.pose = pose;
      evidence.similarity = 0.75;
      evidence.searched = searched;
    });
  };
  EXPECT_EQ(doubtOn({ 0.4, 0.7, 0.4, 0.5, 0.8 }, false).find("mismatch: a quite different pose fits better"), 0U);
  EXPECT_EQ(doubtOn({ 0.8, 0.3, 1 }, false).find("mismatch: one fits the other's mirror"), 0U);
  EXPECT_EQ(doubtOn({ 0.6, 0.6, 0.6, 0.7, 0.7 }, true), "ambiguous_pose");
  // A symmetric object stays where its header puts it.
  EXPECT_EQ(doubtOn({ 0.6, 0.6, 0.6, 0.7, 0.7 }, false), "");
}
} // namespace
} // namespace mongeampere::test
