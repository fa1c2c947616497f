// SPDX-License-Identifier: Apache-2.0
#include "registration/Preparation.h"

#include "density/Density.h"
#include "image/Pixels.h"
#include "registration/Intensities.h"

namespace mongeampere
{
namespace
{
/** The finest spacing that both images resolve. Thick slices are cut finer to keep the detail within them, as far as
 * that is cheap, and huge images are coarsened. */
double
WorkingSpacing(const Geometry & fixed, const Geometry & moving)
{
  constexpr double CheapVoxels = 3e6;
  constexpr double MostVoxels = 2e7;
  // Beyond this, the slices hold too little to repay the finer cut.
  constexpr double MostRefinement = 1.6;
  double           spacing = 0;
  for (const Geometry * grid : { &fixed, &moving })
  {
    const auto giving = [grid](double voxels) {
      return MeanSide(*grid) / std::pow(voxels, 1.0 / CountLongAxes(*grid));
    };
    const double mean = MeanSpacing(*grid);
    double       finest = mean;
    for (int axis = 0; axis < 3; ++axis)
    {
      finest = grid->size[axis] > 1 ? std::min(finest, grid->spacing[axis]) : finest;
    }
    const double cheap = std::max({ finest, mean / MostRefinement, giving(CheapVoxels) });
    spacing = std::max({ spacing, std::min(mean, cheap), giving(MostVoxels) });
  }
  return spacing;
}

} // namespace

void
RequireMemoryFor(const RegistrationImages & images, const Plan & plan)
{
  const bool       plain = !plan.halfway && !plan.data.densities && !plan.jacobianRange && !images.incompressible;
  const double     bytesPerWorkingVoxel = plain ? 68 : 160;
  constexpr double BytesPerOwnVoxel = 32;
  const Geometry & fixed = images.fixed.geometry;
  const Extent     working = SizeAtSpacing(fixed, WorkingSpacing(fixed, images.moving.geometry));
  RequireMemory(std::max(bytesPerWorkingVoxel * static_cast<double>(Product(working)),
                         BytesPerOwnVoxel * static_cast<double>(Product(fixed.size))),
                Text("Registration of ", images.moving.name, " to ", images.fixed.name));
}

WeightedPair
PreparePair(const Workers &            workers,
            const RegistrationImages & images,
            const Plan &               plan,
            std::vector<Warning> &     warnings,
            WeightedImage *            keptFixed)
{
  RequireMemoryFor(images, plan);
  const double spacing = WorkingSpacing(images.fixed.geometry, images.moving.geometry);
  const auto   read = [&](const ImageView & image, const std::optional<ImageView> & mask) {
    if (plan.data.densities)
    {
      // It refuses what is no density, such as a CT without a window.
      const Density density(workers, image, mask, plan.data.window);
    }
    WeightedImage own = ReadIntensities(workers, image, mask, plan.data.window, plan.data.densities, warnings);
    if (SizeAtSpacing(own.geometry, spacing) != own.geometry.size)
    {
      own = AtSpacing(workers, own, spacing);
    }
    return own;
  };
  if (keptFixed == nullptr)
  {
    return { read(images.fixed, images.fixedMask), read(images.moving, images.movingMask) };
  }
  if (keptFixed->values.IsEmpty())
  {
    *keptFixed = read(images.fixed, images.fixedMask);
  }
  const auto copyOf = [&](const Grid<float> & grid) {
    return grid.IsEmpty() ? Grid<float>()
                          : Mapped(
                              workers, [](float value) { return value; }, grid);
  };
  return { { keptFixed->geometry, copyOf(keptFixed->values), copyOf(keptFixed->weights) },
           read(images.moving, images.movingMask) };
}
} // namespace mongeampere
