// SPDX-License-Identifier: Apache-2.0
#include "field/FoldSmoothing.h"

#include "field/FieldKernels.h"
#include "image/Transfer.h"

namespace mongeampere
{
void
RemoveFolds(const Workers & workers, double least, DisplacementField & field)
{
  constexpr int    SmoothingPasses = 100;
  constexpr double WideningPerPass = 0.1;
  constexpr double WidestPatch = 5;
  constexpr float  Shrinkage = 0.9F;

  if (field.IsEmpty())
  {
    return;
  }
  const FieldKernels kernels = GetFieldKernels();
  const Layout       layout = field[0].GetLayout();
  const Extent &     size = layout.Size();
  Grid<float>        flags(layout);
  Grid<float>        shares;
  DisplacementField  smoothed;
  for (int pass = 0; SumPlanes(workers, size, [&](Index z) { return kernels.flagFolds(field, least, flags, z); }) > 0;
       ++pass)
  {
    if (pass >= SmoothingPasses)
    {
      for (Grid<float> & component : field)
      {
        workers.ForSlots(layout, [values = component.Data()](Index slot) {
          values[slot] = std::isfinite(values[slot]) ? Shrinkage * values[slot] : 0;
        });
      }
      continue;
    }
    if (pass == 0)
    {
      shares = Grid<float>(layout);
      smoothed = DisplacementField(size);
    }
    // The blurred flags, amplified until a lone one is full, are the share of the smoothed field that a voxel takes.
    // Only the patch widens. Wider smoothing would leave a step at its rim, and so new folds.
    const double sigma = std::min(1 + WideningPerPass * pass, WidestPatch);
    MakeTransfer<float>(layout, layout, [sigma](Index inputs, Index) {
      return cells::Gaussian(inputs, sigma);
    }).Assign(workers, flags, shares);
    const float peak = SymmetricFilter::Gaussian(sigma).weights[0];
    const float gain = 1 / (peak * peak * (size[1] > 1 ? peak : 1));
    workers.ForSlots(
      layout, [values = shares.Data(), gain](Index slot) { values[slot] = std::min(1.0F, gain * values[slot]); });
    ForSlabs(
      workers, size, [&](Index z) { kernels.smooth(field, SymmetricFilter::Gaussian(1), &shares, smoothed, z); });
    std::swap(field, smoothed);
  }
}
} // namespace mongeampere
