// SPDX-License-Identifier: Apache-2.0
#include "registration/plan/Plan.h"

#include "image/Pixels.h"
#include "image/Pyramid.h"
#include "image/Scales.h"
#include "registration/plan/Conflicts.h"
#include "registration/plan/LinearPart.h"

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
  RequirePrecision(images.fixed, images.moving);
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

std::optional<Option>
RestrictionOfSearch(const ImageRegistrationOptions & options, const Plan::Pose & pose)
{
  if (options.along)
  {
    return Option::Along;
  }
  if (pose.model == LinearModel::None)
  {
    return Option::Linear;
  }
  if (pose.start)
  {
    return Option::InitialTransform;
  }
  return options.alignment == Alignment::Auto ? std::nullopt : std::optional(Option::Alignment);
}
} // namespace

Plan
ResolvePlan(const Workers &                  workers,
            const RegistrationImages &       images,
            const ImageRegistrationOptions & options,
            bool                             follows)
{
  RequireCompatible(images, options, workers.GetSpeller());
  RequireRegistrable(images);
  const bool deforms = options.model == RegistrationModel::Deformable;
  const bool impliesSimilar = options.conserveMass && options.contrast == Contrast::Auto;
  Plan       plan;
  plan.data = {
    options.window, options.conserveMass, impliesSimilar ? Contrast::Similar : options.contrast, SliceThickness(images)
  };
  plan.pose.model = LinearModelOf(options, images);
  // A field that is to be deformed further has its linear part already.
  plan.pose.fitted = plan.pose.model != LinearModel::None && !(images.initialField && deforms);
  plan.pose.follows = follows;
  plan.pose.alignment = options.alignment;
  plan.pose.start = images.initialField
                      ? LinearPartOf(workers, *images.initialField, AsStored(images.fixed.geometry), plan.pose.model)
                      : options.initialTransform;
  plan.pose.restriction = RestrictionOfSearch(options, plan.pose);
  plan.triesTransport =
    options.useTransport && !follows && (plan.pose.fitted || (options.conserveMass && !images.initialField));
  plan.halfway = options.symmetric;
  plan.offersHalfway = options.symmetric || options.longitudinal;
  plan.optimiser = options.conserveMass ? Optimiser::Energy : Optimiser::Demons;
  plan.optimiser = deforms ? plan.optimiser : Optimiser::None;
  // The search moves one image, along every axis.
  plan.searchesDisplacements = plan.optimiser == Optimiser::Demons && !plan.halfway && !options.along;
  const bool told = images.labels || images.landmarks || !images.channels.empty() || images.incompressible ||
                    options.jacobianRange || options.along || options.contrast != Contrast::Auto;
  plan.weighsFreedom = plan.searchesDisplacements && plan.pose.fitted && !told && options.stiffness == 1;
  plan.recognisesRescan = plan.optimiser == Optimiser::Demons && !told && !images.initialField &&
                          CountLongAxes(images.fixed.geometry) == CountLongAxes(images.moving.geometry);
  if (options.longitudinal)
  {
    plan.TakeAsLongitudinal();
  }
  plan.stiffness = options.stiffness;
  if (options.along)
  {
    const std::array<int, 3> axes = StoredAxes(images.fixed.geometry.size);
    plan.onlyAxis =
      static_cast<int>(std::find(axes.begin(), axes.end(), static_cast<int>(*options.along)) - axes.begin());
  }
  plan.jacobianRange = options.jacobianRange;
  return plan;
}
} // namespace mongeampere
