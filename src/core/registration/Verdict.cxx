// SPDX-License-Identifier: Apache-2.0
#include "registration/Verdict.h"


namespace mongeampere
{
namespace
{
/** Something in a large image resembles any that shows less than this share of it, so that takes more. */
constexpr double SmallPart = 0.05;
constexpr double ConvincingForSmallPart = 0.8;
/** Counts are noisy, and unrelated densities reach 0.51. */
constexpr double ConvincingForMass = 0.6;
/** The Jacobian's weight can draw any shape on a flat image, which then matches this little without it. */
constexpr double LeastUnweighted = 0.2;
/** Among the poses of unrelated organs, the best leads by up to 0.1. */
constexpr double TellingLead = 0.12;
/** Fits of one pose from different starts differ by less than half of this. */
constexpr double Difference = 0.06;

/** Once deformed, if that was needed to tell. */
double
LeadOf(const PoseEvidence & pose)
{
  return pose.ownDeformed > 0 ? pose.ownDeformed - std::max(pose.otherDeformed, LeastOfChance)
                              : pose.own - std::max(pose.other, LeastOfChance);
}

bool
HasBetterPose(const PoseEvidence & pose)
{
  return pose.other > pose.own + Difference && pose.otherDeformed > pose.ownDeformed + Difference;
}

bool
IsMirrored(const PoseEvidence & pose)
{
  return pose.mirrored > std::max(pose.own, pose.other) + Difference && pose.mirrored > 2 * LeastOfChance;
}

std::string
LetSearch(const Evidence & evidence, const Speller & spell)
{
  if (evidence.restriction == Option::Linear)
  {
    return "Give " + spell(Option::Linear, "rigid") + " to search all poses.";
  }
  return evidence.restriction ? "Leave out " + spell(*evidence.restriction) + " to search all poses."
                              : "Give a rough pose as " + spell(Option::InitialTransform) + ".";
}

/** For unrelated organs, the search finds a better pose than the one that was given. For unrelated images that fill one
 * frame it may not, but then no pose is much more of a peak than another. */
bool
HoldsAgainstSearch(const Evidence & evidence)
{
  constexpr double     OfScore = 0.2;
  constexpr double     OverOther = 0.02;
  const PoseEvidence & pose = evidence.pose;
  return !evidence.searched && pose.own > pose.other &&
         pose.ownProminence > std::max(OfScore * pose.own, pose.otherProminence + OverOther);
}

bool
IsMatch(const Evidence & evidence)
{
  if (!(evidence.mostCovered >= SmallPart))
  {
    return false;
  }
  if (evidence.similarityUnweighted)
  {
    return evidence.similarity >= ConvincingForMass && *evidence.similarityUnweighted >= LeastUnweighted;
  }
  if (evidence.searched && evidence.leastCovered < SmallPart)
  {
    return evidence.similarity >= ConvincingForSmallPart;
  }
  return evidence.similarity >= Convincing ||
         (evidence.similarity > 0 && (StandsOut(evidence.pose) || HoldsAgainstSearch(evidence)));
}

/** The likeliest cause of a mismatch, with its remedy. */
std::string
Explain(const Evidence & evidence, const Speller & spell)
{
  const std::string check = "Check that they show the same anatomy. ";
  if (!(evidence.mostCovered >= SmallPart))
  {
    return "they hardly overlap. " + check + LetSearch(evidence, spell);
  }
  if (evidence.sliceInVolume)
  {
    return "a single slice does not fix its pose in the volume. " + check +
           "Give several slices, or the slice's place as " + spell(Option::InitialTransform) + ".";
  }
  if (evidence.searched && evidence.leastCovered < SmallPart)
  {
    return "one only resembles a small part of the other. " + check +
           "If they do, crop the larger, or give the place as " + spell(Option::InitialTransform) + ".";
  }
  if (evidence.similarityUnweighted)
  {
    return "no smooth motion carries the one's mass to the other's. " + check + "If they do, leave out " +
           spell(Option::ConserveMass) + ", or give " + spell(Option::Linear, "rigid") + " if the subject has turned.";
  }
  return "quite different poses fit about as well. " + check + "If they do, mark what they share with " +
         spell(Option::FixedMask) + " and " + spell(Option::MovingMask) + ". " + LetSearch(evidence, spell);
}
} // namespace

bool
StandsOut(const PoseEvidence & pose)
{
  return LeadOf(pose) >= TellingLead;
}

Verdict
JudgeMatch(const Evidence & evidence, const Speller & spell)
{
  // A deformation can reach this from a linear part that fits poorly, as that of a given field or of half a body may.
  constexpr double     BeyondDoubt = 0.95;
  const PoseEvidence & pose = evidence.pose;
  if (IsMirrored(pose) && evidence.similarity < std::max(BeyondDoubt, pose.mirrored))
  {
    return { "one fits the other's mirror image better. An axis of one header is probably flipped: check left and "
             "right, and mend that header." };
  }
  if (HasBetterPose(pose) && evidence.similarity < BeyondDoubt)
  {
    return { "a quite different pose fits better. " + LetSearch(evidence, spell) };
  }
  if (evidence.shortfall || !IsMatch(evidence))
  {
    return { evidence.shortfall ? *evidence.shortfall : Explain(evidence, spell) };
  }
  if (evidence.searched && pose.ownDeformed > 0 && LeadOf(pose) < Difference / 2)
  {
    return { {},
             { { WarningKind::AmbiguousPose,
                 "A quite different pose fits about as well as this one. Check the result. " +
                   LetSearch(evidence, spell) } } };
  }
  return {};
}
} // namespace mongeampere
