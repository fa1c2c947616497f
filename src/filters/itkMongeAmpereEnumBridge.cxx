// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereEnumBridge.h"

#include "MongeAmpereImageRegistration.h"

namespace itk::MongeAmpereBridge
{
Counterparts<MongeAmpereEnums::Linear, std::optional<mongeampere::LinearModel>>
CounterpartsOf(MongeAmpereEnums::Linear)
{
  using Ours = MongeAmpereEnums::Linear;
  using Core = mongeampere::LinearModel;
  return { { Ours::Auto, std::nullopt },
           { Ours::Affine, Core::Affine },
           { Ours::Rigid, Core::Rigid },
           { Ours::Off, Core::None } };
}

Counterparts<MongeAmpereEnums::Contrast, mongeampere::Contrast>
CounterpartsOf(MongeAmpereEnums::Contrast)
{
  using Ours = MongeAmpereEnums::Contrast;
  using Core = mongeampere::Contrast;
  return { { Ours::Auto, Core::Auto },
           { Ours::Similar, Core::Similar },
           { Ours::Different, Core::Different },
           { Ours::Identical, Core::Identical } };
}

Counterparts<MongeAmpereEnums::Along, std::optional<mongeampere::GridAxis>>
CounterpartsOf(MongeAmpereEnums::Along)
{
  using Ours = MongeAmpereEnums::Along;
  using Core = mongeampere::GridAxis;
  return { { Ours::All, std::nullopt }, { Ours::I, Core::I }, { Ours::J, Core::J }, { Ours::K, Core::K } };
}

std::string
SpellAsRegistrationSetter(mongeampere::Option option, const std::vector<std::string> & values)
{
  const std::string call = SpellAsSetter(option, values);
  for (const mongeampere::OptionRow & row : mongeampere::RowsOfVerb("register"))
  {
    if (row.option == option)
    {
      return row.setter + call.substr(call.find('('));
    }
  }
  return SpellAsSetter(option, values);
}
} // namespace itk::MongeAmpereBridge
