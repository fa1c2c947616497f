// SPDX-License-Identifier: Apache-2.0
#include "registration/Options.h"

#include "base/Text.h"

namespace mongeampere
{
LinearModel
LinearModelOf(const ImageRegistrationOptions & options)
{
  return options.linear.value_or(options.model == RegistrationModel::Rigid ? LinearModel::Rigid : LinearModel::Affine);
}

TransportOptions
TransportOptionsOf(const ImageRegistrationOptions & options)
{
  const TransportStartOptions & own = options.transport;
  return { own.floor,
           own.smooth,
           own.tolerance,
           own.reach,
           options.window,
           options.alignment,
           options.initialTransform,
           own.maximumCycles,
           own.maximumMassDefect,
           own.method };
}

void
Validate(const ImageRegistrationOptions & options, const Spelling & spelling)
{
  Validate(TransportOptionsOf(options), spelling);
  const Speller spell(spelling);
  const bool    rigid = options.model == RegistrationModel::Rigid;
  if (options.model != RegistrationModel::Deformable &&
      LinearModelOf(options) != (rigid ? LinearModel::Rigid : LinearModel::Affine))
  {
    throw OptionConflict(Text(spell(Option::Model, rigid ? "rigid" : "affine"),
                              " stops after a stage that ",
                              spell(Option::Linear),
                              " leaves out or goes beyond. Give one of them."));
  }
}
} // namespace mongeampere
