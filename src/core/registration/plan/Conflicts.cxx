// SPDX-License-Identifier: Apache-2.0
#include "registration/plan/Conflicts.h"

#include "options/OptionTable.h"
#include "image/Pyramid.h"

namespace mongeampere
{
namespace
{
/** `why` goes on from "A does not go with B". */
void
RefuseTogether(bool together, const std::string & first, const std::string & second, const char * why)
{
  if (together)
  {
    throw OptionConflict(Text(first, " does not go with ", second, why, ". Leave one of them out."));
  }
}

constexpr const char * NeedsDeformation = ", which stops before the deformation";
constexpr const char * NeedsAllAxes = ", since holding a volume takes motion along every axis";

std::string
SpellModel(const ImageRegistrationOptions & options, const Speller & spell)
{
  return spell(Option::Model, options.model == RegistrationModel::Rigid ? "rigid" : "affine");
}
} // namespace

LinearModel
LinearModelOf(const ImageRegistrationOptions & options, const RegistrationImages & images)
{
  if (options.linear)
  {
    return *options.linear;
  }
  if (options.along)
  {
    return LinearModel::None;
  }
  // In one person, a demand on volume says that the whole has not grown.
  if (options.model == RegistrationModel::Rigid ||
      (options.longitudinal && (options.jacobianRange || images.incompressible)))
  {
    return LinearModel::Rigid;
  }
  // Under a mask, a density that has thinned evenly looks like one with fewer counts.
  return options.conserveMass && !options.longitudinal && !images.fixedMask && !images.movingMask ? LinearModel::None
                                                                                                  : LinearModel::Affine;
}

void
Validate(const ImageRegistrationOptions & options, const Spelling & spelling)
{
  RequireInRange(&RegistrationRows, options, spelling);
  TransportOptions placement;
  placement.initialTransform = options.initialTransform;
  Validate(placement, spelling);
  const Speller spell(spelling);
  if (options.model != RegistrationModel::Deformable)
  {
    const std::string model = SpellModel(options, spell);
    RefuseTogether(options.conserveMass, spell(Option::ConserveMass), model, NeedsDeformation);
    RefuseTogether(options.along.has_value(), spell(Option::Along), model, NeedsDeformation);
    RefuseTogether(options.jacobianRange.has_value(), spell(Option::JacobianRange), model, NeedsDeformation);
    RefuseTogether(LinearModelOf(options) !=
                     (options.model == RegistrationModel::Rigid ? LinearModel::Rigid : LinearModel::Affine),
                   spell(Option::Linear),
                   model,
                   ", which stops after another linear stage");
  }
  if (options.along)
  {
    RefuseTogether(LinearModelOf(options) != LinearModel::None,
                   spell(Option::Along),
                   spell(Option::Linear),
                   ", which moves along every axis");
    RefuseTogether(options.jacobianRange.has_value(), spell(Option::Along), spell(Option::JacobianRange), NeedsAllAxes);
  }
  RefuseTogether(options.conserveMass && options.contrast == Contrast::Different,
                 spell(Option::ConserveMass),
                 spell(Option::Contrast, "different"),
                 ", since both images must show one density");
}

void
RequireCompatible(const RegistrationImages & images, const ImageRegistrationOptions & options, const Speller & spell)
{
  if (images.incompressible)
  {
    const std::string mask = spell(Option::Incompressible);
    const auto &      range = options.jacobianRange;
    RefuseTogether(options.model != RegistrationModel::Deformable, mask, SpellModel(options, spell), NeedsDeformation);
    RefuseTogether(options.along.has_value(), spell(Option::Along), mask, NeedsAllAxes);
    RefuseTogether(
      range && (range->lower > 1 || range->upper < 1), mask, spell(Option::JacobianRange), " that excludes 1");
  }
  for (const auto & [given, option] : { std::pair(!images.channels.empty(), Option::Channel),
                                        std::pair(images.labels.has_value(), Option::Labels),
                                        std::pair(images.landmarks.has_value(), Option::Landmarks) })
  {
    if (given)
    {
      RefuseTogether(
        options.model != RegistrationModel::Deformable, spell(option), SpellModel(options, spell), NeedsDeformation);
      RefuseTogether(options.longitudinal || options.conserveMass,
                     spell(option),
                     spell(options.longitudinal ? Option::Longitudinal : Option::ConserveMass),
                     ", which weighs one pair of images against its noise");
      RefuseTogether(options.symmetric && option == Option::Landmarks,
                     spell(option),
                     spell(Option::Symmetric),
                     ", since they pull from the fixed image's side");
    }
  }
  if (images.initialField)
  {
    const std::string field = "a field as " + spell(Option::InitialTransform);
    RefuseTogether(options.initialTransform.has_value(), "A linear transform", field, "");
    RefuseTogether(options.symmetric || options.longitudinal,
                   spell(options.symmetric ? Option::Symmetric : Option::Longitudinal),
                   field,
                   ", which favours the fixed image");
    RefuseTogether(options.along.has_value(), spell(Option::Along), field, ", which moves along every axis");
  }
  if (options.along && images.fixed.geometry.size[static_cast<int>(*options.along)] == 1)
  {
    Refuse(spell(Option::Along), " names an axis along which ", images.fixed.name, " has one voxel. Name another.");
  }
  if ((options.symmetric || options.longitudinal) &&
      CountLongAxes(images.fixed.geometry) != CountLongAxes(images.moving.geometry))
  {
    Refuse("A slice and a volume have no halfway space. Leave out ",
           spell(options.symmetric ? Option::Symmetric : Option::Longitudinal),
           ".");
  }
}
} // namespace mongeampere
