// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/Demons.h"

#include "registration/metric/LocalCorrelation.h"
#include "registration/metric/PairSampler.h"

namespace mongeampere
{
namespace
{
/** The best overlap of labels on brains of two people at which the field is no rougher than other tools'. */
constexpr DemonsSettings ForOneContrast{ { /*sigma=*/2, /*gain=*/4, /*damping=*/0.15, /*momentum=*/0.7 },
                                         { /*sigma=*/0.7, /*bulkModulus=*/0.12 },
                                         /*finestWidening=*/1,
                                         /*eitherSign=*/false };

/** Each contrast shows edges that the other lacks, which a supple deformation would pull onto their neighbours. */
constexpr DemonsSettings ForTwoContrasts{ { /*sigma=*/4, /*gain=*/3, /*damping=*/0.1, /*momentum=*/0 },
                                          { /*sigma=*/1.2, /*bulkModulus=*/0.2 },
                                          /*finestWidening=*/0,
                                          /*eitherSign=*/true };
} // namespace

DemonsSettings
DemonsSettingsFor(Contrast contrast, double thickness)
{
  // What lies between thick slices is interpolated, and short steps would follow it. Wider ones than this gain nothing.
  constexpr double MostWidening = 1.5;
  DemonsSettings   settings = contrast == Contrast::Different ? ForTwoContrasts : ForOneContrast;
  settings.update.sigma =
    std::max(settings.update.sigma, ForOneContrast.update.sigma * std::min(thickness, MostWidening));
  return settings;
}

int
IterationsAtLevel(int level)
{
  // The coarse levels find the large motion, and cost little.
  constexpr std::array<int, 3> Iterations{ 15, 40, 60 };
  return Iterations[std::min<std::size_t>(level, Iterations.size() - 1)];
}

void
RunDemons(const Workers &                     workers,
          const ImagePair &                   pair,
          const AffineMap &                   linear,
          const DemonsSettings &              settings,
          int                                 level,
          DisplacementField &                 field,
          const std::function<void(double)> & report)
{
  CorrelationSettings window = AnyContrast(pair.fixed.geometry);
  window.eitherSign = settings.eitherSign;
  window.window = SymmetricFilter::Box(window.window.radius + (level == 0 ? settings.finestWidening : 0));

  // The metric, the pressure and the update use these grids in turn.
  DisplacementField scratch = ZeroField(field[0].Size());
  LocalCorrelation  metric(workers, window, scratch);
  PairSampler       sampler(workers, pair.fixed, pair.moving);
  Forces            forces(field[0].Size());
  for (int iteration = 0; iteration < IterationsAtLevel(level); ++iteration)
  {
    const ComparedImages images = sampler.Sample(linear, field);
    const double         similarity = metric.Evaluate(images).similarity;
    AddForces(workers, metric, images, { settings.update.momentum, 0 }, forces);
    settings.regulariser.AddPressure(workers, field, scratch[0], forces);
    settings.update.Compose(workers, forces, field, scratch);
    settings.regulariser.Diffuse(workers, scratch, field);
    report(similarity);
  }
}
} // namespace mongeampere
