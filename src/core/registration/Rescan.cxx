// SPDX-License-Identifier: Apache-2.0
#include "registration/Rescan.h"

#include "base/Sums.h"
#include "registration/Assessment.h"
#include "registration/Blanks.h"
#include "registration/Verdict.h"
#include "registration/deformable/Demons.h"
#include "registration/deformable/EnergyMinimisation.h"
#include "registration/metric/ScannerDifference.h"

namespace mongeampere
{
namespace
{
/** The share of the tissue that lies around intensities which only one image has, and the tissue's mean motion. */
std::pair<double, double>
LesionAndMotion(const Workers & workers, const ComparedImages & images, const DisplacementField & field)
{
  const Grid<float> tissue = WithoutRim(
    workers,
    Mapped(
      workers,
      [](float weight, float fixed, float moving) { return std::min(fixed, moving) > Background ? weight : 0; },
      images.weights,
      images.fixed,
      images.moving));
  const Grid<float> alike =
    Mapped(workers, std::plus<>(), images.moving, ScannerDifference(workers, { images.fixed, images.moving, tissue }));
  const auto meanOf = [&](const Grid<float> & values) {
    return MeanOf(workers, Mapped(workers, std::multiplies<>(), tissue, values)) / MeanOf(workers, tissue);
  };
  return { meanOf(Mapped(
             workers,
             [](float inlier) { return inlier < 0.1F ? 1 : 0; },
             InliersOf(workers, { images.fixed, alike, tissue }))),
           meanOf(Mapped(
             workers,
             [](float x, float y, float z) {
               return Norm({ x, y, z });
             },
             field[0],
             field[1],
             field[2])) };
}
} // namespace

bool
IsRescan(const Workers & workers, const WeightedPair & finest, const AffineMap & linear, const ContrastFinding & found)
{
  // Two people's brains reach 0.43, and their necks 0.54.
  constexpr double LeastSimilarity = 0.6;
  // In voxels of the coarse grid.
  constexpr double MostMotion = 0.25;
  // Of the tissue. A tumour of 8 mm radius in a liver has 0.005, with its rim.
  constexpr double LeastLesion = 0.004;
  // The demons gain up to 0.23 from noise or an enhancing tumour, and over 0.4 from a shallow breath or a heartbeat.
  constexpr double MostGain = 0.3;

  if (found.contrast == Contrast::Different)
  {
    return false;
  }
  const WeightedPair pair = AtSpacing(workers, finest.fixed, finest.moving, AssessedSpacing(finest, false));
  Assessment         assessment(workers, pair, false);
  if (!(assessment.Compare(linear).Similarity() > LeastSimilarity))
  {
    return false;
  }
  const VirtualDomain domain{ pair.fixed.geometry, linear };
  // Only a mild deformation counts as little change.
  Plan stiff;
  stiff.stiffness = 20;
  const FieldPair mild = DeformByEnergy(workers, { stiff, pair, domain, found.contrast }, {});
  const auto [lesion, motion] =
    LesionAndMotion(workers, PairSampler(workers, pair.fixed, pair.moving).Sample(domain, mild), mild.moving);
  // The demons follow a clear motion more closely, but take a lesion's new intensities for a new size.
  const bool hasLesion = lesion > LeastLesion && !found.shaded;
  // Heavy noise hides a motion, so the images must also agree well.
  if (!(motion < (hasLesion ? 3 : 1) * MostMotion &&
        assessment.Compare(linear, mild.moving).Similarity() >= Convincing))
  {
    return false;
  }
  const Grid<float> underMild = assessment.SimilarityMap();
  assessment.Compare(linear,
                     DeformByDemons(workers, { Plan{}, pair, domain, found.contrast }, { workers, {} }, {}).moving);
  const Grid<float> gain = Smoothed(workers,
                                    Mapped(
                                      workers,
                                      [](float more, float less) { return more > 0 && less > 0 ? more - less : 0; },
                                      assessment.SimilarityMap(),
                                      underMild),
                                    /*sigma=*/4);
  return std::all_of(gain.Data(), gain.Data() + gain.GetLayout().Slots(), [](float each) { return each < MostGain; });
}
} // namespace mongeampere
