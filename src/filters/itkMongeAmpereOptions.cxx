// SPDX-License-Identifier: Apache-2.0
// The core's options, under ITK's names.
#include "itkMongeAmpereBridge.h"

#include "options/OptionTable.h"

namespace itk::MongeAmpereBridge
{
namespace
{
template <typename TImages, typename TOptions>
void
PrintRows(std::ostream & os,
          Indent         indent,
          mongeampere::OptionRows (*rowsOf)(TImages &, TOptions &),
          TOptions & options)
{
  TImages images;
  for (const mongeampere::OptionRow & row : rowsOf(images, options))
  {
    if (const std::string value = mongeampere::ValueTextOf(row); !value.empty())
    {
      os << indent << row.setter.substr(3) << ": " << value << '\n';
    }
  }
}
} // namespace

void
PrintOptions(std::ostream & os, Indent indent, mongeampere::TransportOptions options)
{
  PrintRows(os, indent, &mongeampere::TransportRows, options);
}

void
PrintOptions(std::ostream & os, Indent indent, mongeampere::DirichletOptions options)
{
  PrintRows(os, indent, &mongeampere::DirichletRows, options);
}

void
PrintOptions(std::ostream & os, Indent indent, mongeampere::ImageRegistrationOptions options)
{
  PrintRows(os, indent, &mongeampere::RegistrationRows, options);
}

std::string
SpellAsSetter(mongeampere::Option option, const std::vector<std::string> & values)
{
  std::string arguments;
  for (std::string value : values)
  {
    value = value == "none" ? "Off" : value;
    value[0] = value[0] >= 'a' && value[0] <= 'z' ? static_cast<char>(value[0] - 'a' + 'A') : value[0];
    arguments += (arguments.empty() ? "" : ", ") + value;
  }
  return mongeampere::RowOf(option).setter + "(" + arguments + ")";
}
} // namespace itk::MongeAmpereBridge
