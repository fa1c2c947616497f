// SPDX-License-Identifier: Apache-2.0
#include "registration/Rescan.h"

#include "registration/Assessment.h"
#include "registration/deformable/Demons.h"
#include "registration/deformable/EnergyMinimisation.h"

namespace mongeampere
{
bool
IsRescan(const Workers & workers, const WeightedPair & finest, const AffineMap & linear, Contrast contrast)
{
  // Two people's brains reach 0.43, and their necks 0.54.
  constexpr double LeastSimilarity = 0.6;
  // The demons gain up to 0.23 from noise or an enhancing tumour, and over 0.4 from a shallow breath or a heartbeat.
  constexpr double MostGain = 0.3;
  constexpr double RegionSigma = 4;

  const WeightedPair pair = AtSpacing(workers, finest.fixed, finest.moving, AssessedSpacing(finest, false));
  Assessment         assessment(workers, pair, false);
  if (contrast == Contrast::Different || !(assessment.Compare(linear).Similarity() > LeastSimilarity))
  {
    return false;
  }
  const VirtualDomain domain{ pair.fixed.geometry, linear };
  const Plan          usual;
  // Only a mild deformation counts as little change.
  Plan stiff;
  stiff.stiffness = 20;
  const auto similarityUnder = [&](const FieldPair & fields) {
    assessment.Compare(linear, fields.moving);
    return assessment.SimilarityMap();
  };
  const Grid<float> gain =
    Smoothed(workers,
             Mapped(
               workers,
               [](float more, float less) { return more > 0 && less > 0 ? more - less : 0; },
               similarityUnder(DeformByDemons(workers, { usual, pair, domain, contrast }, { workers, {} }, {})),
               similarityUnder(DeformByEnergy(workers, { stiff, pair, domain, contrast }, {}))),
             RegionSigma);
  return std::all_of(gain.Data(), gain.Data() + gain.GetLayout().Slots(), [](float each) { return each < MostGain; });
}
} // namespace mongeampere
