// SPDX-License-Identifier: Apache-2.0
#include "registration/Preparation.h"

#include "density/Density.h"
#include "image/Pixels.h"
#include "image/Scales.h"
#include "registration/Intensities.h"

namespace mongeampere
{
namespace
{
void
RequireRegistrable(const RegistrationImages & images)
{
  std::vector<std::optional<ImageView>> all{ images.fixed,      images.moving,       images.fixedMask,
                                             images.movingMask, images.initialField, images.incompressible };
  for (const std::array<ImageView, 2> & pair : images.channels)
  {
    all.insert(all.end(), pair.begin(), pair.end());
  }
  if (images.labels)
  {
    all.insert(all.end(), images.labels->begin(), images.labels->end());
  }
  for (const std::optional<ImageView> & image : all)
  {
    if (image)
    {
      Validate(*image);
      RequireSameDimension(images.fixed, *image);
    }
  }
  RequireOrthogonalAxes(images.fixed);
  for (const ImageView * image : { &images.fixed, &images.moving })
  {
    if (CountLongAxes(image->geometry) == 0)
    {
      Refuse(image->name, " is a single voxel, which has nothing to register. Give a larger image.");
    }
  }
  // Both images are resampled to cubic voxels of one size.
  if (const std::optional<Warning> odd = FindOddSpacings(images.fixed, images.moving))
  {
    Refuse(odd->text);
  }
}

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

WeightedPair
PreparePair(const Workers &                  workers,
            const RegistrationImages &       images,
            const ImageRegistrationOptions & options,
            std::vector<Warning> &           warnings)
{
  const bool   plain = !options.symmetric && !options.conserveMass && !options.jacobianRange && !images.incompressible;
  const double bytesPerWorkingVoxel = plain ? 68 : 140;
  constexpr double BytesPerOwnVoxel = 32;
  RequireRegistrable(images);
  RequirePrecision(images.fixed, images.moving);
  const Geometry & fixed = images.fixed.geometry;
  const double     spacing = WorkingSpacing(fixed, images.moving.geometry);
  RequireMemory(std::max(bytesPerWorkingVoxel * static_cast<double>(Product(SizeAtSpacing(fixed, spacing))),
                         BytesPerOwnVoxel * static_cast<double>(Product(fixed.size))),
                Text("Registration of ", images.moving.name, " to ", images.fixed.name));
  const auto read = [&](const ImageView & image, const std::optional<ImageView> & mask) {
    if (options.conserveMass)
    {
      // It refuses what is no density, such as a CT without a window.
      const Density density(workers, image, mask, options.window);
    }
    WeightedImage own = ReadIntensities(workers, image, mask, options.window, options.conserveMass, warnings);
    if (SizeAtSpacing(own.geometry, spacing) != own.geometry.size)
    {
      own = AtSpacing(workers, own, spacing);
    }
    return own;
  };
  return { read(images.fixed, images.fixedMask), read(images.moving, images.movingMask) };
}

double
SliceThickness(const RegistrationImages & images)
{
  double thickness = 0;
  for (const Geometry * grid : { &images.fixed.geometry, &images.moving.geometry })
  {
    for (int axis = 0; axis < 3; ++axis)
    {
      thickness = grid->size[axis] > 1 ? std::max(thickness, grid->spacing[axis]) : thickness;
    }
  }
  return thickness;
}
} // namespace mongeampere
