// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Names_h
#define MongeAmpere_Names_h

#include "MongeAmpereCore.h"

#include <utility>

namespace mongeampere
{
/** The stable word for each value of an enumeration. Values cross into the command and Python by these words. */
template <typename TEnum>
using Names = std::vector<std::pair<std::string, TEnum>>;

Names<Alignment>         NamesOf(Alignment);
Names<Contrast>          NamesOf(Contrast);
Names<DirichletMethod>   NamesOf(DirichletMethod);
Names<GridAxis>          NamesOf(GridAxis);
Names<Interpolation>     NamesOf(Interpolation);
Names<LinearModel>       NamesOf(LinearModel);
Names<MissingTissue>     NamesOf(MissingTissue);
Names<Outcome>           NamesOf(Outcome);
Names<RegistrationModel> NamesOf(RegistrationModel);
Names<TransportMethod>   NamesOf(TransportMethod);
Names<WarpMode>          NamesOf(WarpMode);
/** From the table of options. */
Names<Option> NamesOf(Option);

template <typename TEnum>
std::string
NameOf(TEnum value)
{
  for (const auto & [name, named] : NamesOf(value))
  {
    if (named == value)
    {
      return name;
    }
  }
  throw InputError("The number " + std::to_string(static_cast<int>(value)) + " is no value of its enumeration.");
}

/** Throws InputError, which calls the option `option` and lists its choices, unless the word is one of them. */
template <typename TEnum>
TEnum
ValueNamed(const std::string & word, const std::string & option)
{
  std::string choices;
  for (const auto & [name, value] : NamesOf(TEnum{}))
  {
    if (name == word)
    {
      return value;
    }
    choices += name + ", ";
  }
  throw InputError(option + " must be one of " + choices + "not '" + word + "'.");
}
} // namespace mongeampere

#endif
