// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"

#include "MongeAmpereNames.h"
#include "MongeAmpereOptions.h"

namespace mongeampere
{
std::string
Speller::Spell(Option option, const std::vector<std::string> & values) const
{
  if (m_Spelling)
  {
    return m_Spelling(option, values);
  }
  std::string text = RowOf(option).member;
  for (const std::string & value : values)
  {
    text += (&value == values.data() ? " = " : ", ") + value;
  }
  return text;
}

const char *
ToString(Outcome outcome)
{
  static const Names<Outcome> names = NamesOf(outcome);
  for (const auto & [name, value] : names)
  {
    if (value == outcome)
    {
      return name.c_str();
    }
  }
  throw std::out_of_range("No such outcome");
}
} // namespace mongeampere
