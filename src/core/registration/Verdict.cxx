// SPDX-License-Identifier: Apache-2.0
#include "registration/Verdict.h"


namespace mongeampere
{
namespace
{
/** Unrelated organs reach up to 0.69 when deformed. */
constexpr double Convincing = 0.72;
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

constexpr const char * MendMirror =
  "An axis of one header is probably flipped: check left and right, and mend that header.";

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
  return evidence.similarity >= Convincing || (evidence.similarity > 0 && LeadOf(evidence.pose) >= TellingLead);
}

/** The likeliest cause of a mismatch, with its remedy. */
std::string
Explain(const Evidence & evidence, const Speller & spell)
{
  const std::string check = "Check that they show the same anatomy. ";
  if (IsMirrored(evidence.pose))
  {
    return Text("one fits the other's mirror image better. ", MendMirror);
  }
  if (HasBetterPose(evidence.pose))
  {
    return "a quite different pose fits better. " + LetSearch(evidence, spell);
  }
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

Verdict
JudgeMatch(const Evidence & evidence, const Speller & spell)
{
  if (!IsMatch(evidence))
  {
    return { Explain(evidence, spell) };
  }
  // A field that was given can reach this from a linear part that is nowhere near.
  constexpr double     BeyondDoubt = 0.95;
  const PoseEvidence & pose = evidence.pose;
  if (IsMirrored(pose))
  {
    return { {},
             { { WarningKind::Mirrored,
                 Text("The images fit better if one is mirrored (",
                      pose.mirrored,
                      " against ",
                      pose.own,
                      "), which the field does not do. ",
                      MendMirror) } } };
  }
  if (HasBetterPose(pose) && evidence.similarity < BeyondDoubt)
  {
    return { {},
             { { WarningKind::BetterPose,
                 Text("A quite different pose fits better than this one (",
                      pose.other,
                      " against ",
                      pose.own,
                      "). ",
                      LetSearch(evidence, spell)) } } };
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
