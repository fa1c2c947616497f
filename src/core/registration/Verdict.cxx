// SPDX-License-Identifier: Apache-2.0
#include "registration/Verdict.h"

#include "registration/metric/PairComparison.h"

#include <tuple>

namespace mongeampere
{
Evidence
GatherEvidence(const Workers &           workers,
               const WeightedPair &      finest,
               const AffineMap &         before,
               const DisplacementField & fieldBefore,
               const Start &             linear,
               const DisplacementField & field,
               bool                      conserveMass)
{
  // Fine enough that only true detail agrees, and coarse enough that noise averages out.
  const Geometry & grid = finest.fixed.geometry;
  const double     voxelsPerSide = CountLongAxes(grid) < 3 ? 128 : 64;
  // Counts are so noisy that their own grid shows little else.
  const double       finestSpacing = MeanSpacing(grid) * (conserveMass ? 2 : 1);
  const double       side = std::min(MeanSide(grid), MeanSide(finest.moving.geometry));
  const WeightedPair pair =
    AtSpacing(workers, finest.fixed, finest.moving, std::max(finestSpacing, side / voxelsPerSide));
  const Geometry & judged = pair.fixed.geometry;
  PairComparison   comparison(workers, pair.fixed, pair.moving, judged);
  const auto       compare = [&](const AffineMap & map, const DisplacementField & fine) {
    return comparison.Compare({ judged, map }, { Regridded(workers, fine, judged.size) }, conserveMass);
  };

  Evidence evidence;
  evidence.similarityBefore = compare(before, fieldBefore).Similarity();
  const Agreement ofLinear = compare(linear.map, {});
  const Agreement after = IsEmpty(field) ? ofLinear : compare(linear.map, field);
  evidence.similarityOfLinear = ofLinear.Similarity();
  evidence.similarityAfter = after.Similarity();

  const double growth = Determinant(linear.map.matrix);
  const auto   share = [&](double covered, const WeightedImage & volume) {
    return covered > 0 ? covered / StructureOf(workers, volume, judged) : 0;
  };
  std::tie(evidence.leastCovered, evidence.mostCovered) =
    std::minmax({ share(after.fixed, pair.fixed), share(after.moving * growth, pair.moving) });
  evidence.rescaling = std::max(growth / Determinant(before.matrix), Determinant(before.matrix) / growth);
  evidence.searched = !linear.given;
  return evidence;
}

std::optional<std::string>
FindMismatch(const Evidence & evidence, const std::function<double()> & leadOverOtherPoses)
{
  // Unrelated organs reach about 0.6 when deformed, and 0.3 under a linear map.
  constexpr double Convincing = 0.7;
  constexpr double ConvincingWhenLinear = 0.45;
  constexpr double ConvincingWhenGiven = 0.33;
  constexpr double LeastSimilarity = 0.22;
  constexpr double LeastOverlap = 0.05;
  constexpr double MostRescaling = 2.5;
  constexpr double LeastLead = 1.2;
  // Something in a large image resembles any small one.
  constexpr double SmallPart = 0.05;
  constexpr double ConvincingForSmallPart = 0.8;

  const bool foundSmallPart = evidence.searched && evidence.leastCovered < SmallPart;
  if (!(evidence.similarityAfter >= LeastSimilarity))
  {
    return "they have next to nothing in common";
  }
  if (!(evidence.mostCovered >= LeastOverlap))
  {
    return "they hardly overlap";
  }
  if (evidence.similarityAfter >= (foundSmallPart ? ConvincingForSmallPart : Convincing))
  {
    return std::nullopt;
  }
  if (foundSmallPart)
  {
    return "one only resembles a small part of the other";
  }
  if (evidence.rescaling > MostRescaling)
  {
    return Text("they resemble each other only if volumes change ", evidence.rescaling, " times");
  }
  if (evidence.similarityOfLinear >= (evidence.searched ? ConvincingWhenLinear : ConvincingWhenGiven) ||
      leadOverOtherPoses() >= LeastLead)
  {
    return std::nullopt;
  }
  return "quite different poses fit about as well";
}
} // namespace mongeampere
