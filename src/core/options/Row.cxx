// SPDX-License-Identifier: Apache-2.0
#include "options/Row.h"

#include "base/Text.h"

#include <cmath>

namespace mongeampere
{
namespace
{
std::string
CamelCase(const std::string & name)
{
  std::string result;
  for (std::size_t i = 0; i < name.size(); ++i)
  {
    result += name[i] == '_' ? static_cast<char>(name[++i] - 'a' + 'A') : name[i];
  }
  return result;
}

/** Such as "at least 0 and below 1"; empty for no bounds. */
std::string
BoundsOf(const Range & range)
{
  const std::string lower =
    std::isfinite(range.lower) ? Text(range.includesLower ? "at least " : "above ", range.lower) : "";
  const std::string upper =
    std::isfinite(range.upper) ? Text(range.includesUpper ? "at most " : "below ", range.upper) : "";
  return lower + (lower.empty() || upper.empty() ? "" : " and ") + upper;
}

void
RequireWithin(double number, const OptionRow & row, const std::function<std::string()> & name)
{
  const Range & range = row.range;
  if ((range.includesLower ? number >= range.lower : number > range.lower) &&
      (range.includesUpper ? number <= range.upper : number < range.upper))
  {
    return;
  }
  const std::string bounds = BoundsOf(range);
  Refuse(name(),
         " must be ",
         std::isinf(range.upper) && !range.includesUpper ? (bounds.empty() ? "finite" : "finite and ") : "",
         bounds,
         ", not ",
         number,
         ".",
         row.ifLeftOut.empty() ? "" : " Left out, it is " + row.ifLeftOut + ".");
}
} // namespace

Row::Row(std::optional<Option> option, const std::string & name, std::string help)
{
  m_Row.option = option;
  m_Row.name = m_Row.flag = name;
  std::replace(m_Row.flag.begin(), m_Row.flag.end(), '_', '-');
  m_Row.setter = CamelCase("Set_" + name);
  m_Row.member = CamelCase(name);
  m_Row.help = std::move(help);
}

Row &
Row::Above(double bound)
{
  m_Row.range.lower = bound;
  return *this;
}

Row &
Row::AtLeast(double bound)
{
  m_Row.range.includesLower = true;
  return Above(bound);
}

Row &
Row::Below(double bound)
{
  m_Row.range.upper = bound;
  return *this;
}

Row &
Row::AtMost(double bound)
{
  m_Row.range.includesUpper = true;
  return Below(bound);
}

Row &
Row::IfLeftOut(std::string meaning)
{
  m_Row.ifLeftOut = std::move(meaning);
  return *this;
}

Row &
Row::Required()
{
  m_Row.required = true;
  return *this;
}

Row &
Row::OfSecondImage()
{
  m_Row.side = Side::Second;
  return *this;
}

Row &
Row::OrField(std::optional<ImageView> & field)
{
  m_Row.kind = OptionKind::Transform;
  m_Row.assign = [&field, assignLinear = m_Row.assign](const OptionValue & value) {
    const auto * images = std::get_if<std::vector<ImageView>>(&value);
    field = images != nullptr ? std::optional(images->at(0)) : std::nullopt;
    assignLinear(images != nullptr ? OptionValue{} : value);
  };
  return *this;
}

Row &
Row::AsField()
{
  m_Row.kind = OptionKind::Field;
  return *this;
}

Row &
Row::Flag(std::string flag)
{
  m_Row.flag = std::move(flag);
  return *this;
}

Row &
Row::Setter(std::string setter)
{
  m_Row.setter = std::move(setter);
  return *this;
}

Row &
Row::Member(std::string member)
{
  m_Row.member = std::move(member);
  return *this;
}

std::vector<ImagePair>
Row::PairsOf(const std::vector<ImageView> & images)
{
  std::vector<ImagePair> pairs;
  for (std::size_t first = 0; first < images.size(); first += 2)
  {
    pairs.push_back({ images[first], images.at(first + 1) });
  }
  return pairs;
}

std::string
ValueTextOf(const OptionRow & row)
{
  if (const auto * on = std::get_if<bool>(&row.value))
  {
    return *on ? "on" : "off";
  }
  if (const auto * number = std::get_if<double>(&row.value))
  {
    return Text(*number);
  }
  if (const auto * bounds = std::get_if<std::vector<double>>(&row.value))
  {
    return Text(bounds->front(), " ", bounds->back());
  }
  const auto * word = std::get_if<std::string>(&row.value);
  return word != nullptr ? *word : "";
}

std::string
MeaningOf(const OptionRow & row)
{
  const std::string bounds = BoundsOf(row.range);
  return bounds.empty() ? row.help : row.help + " (" + bounds + ")";
}

std::string
FlagHelpOf(const OptionRow & row)
{
  std::string meaning = MeaningOf(row);
  if (const auto * on = std::get_if<bool>(&row.value); on != nullptr && *on)
  {
    meaning[0] = static_cast<char>(meaning[0] - 'A' + 'a');
    return "Do not " + meaning;
  }
  const std::string value = row.kind == OptionKind::Switch ? "" : ValueTextOf(row);
  const std::string usual = value.empty() ? row.ifLeftOut : value;
  return usual.empty() ? meaning : meaning + " [" + usual + "]";
}

void
RequireInRange(const OptionRows & rows, const Spelling & spelling)
{
  const Speller spell(spelling);
  for (const OptionRow & row : rows)
  {
    const auto name = [&] { return row.option ? spell(*row.option) : row.name; };
    if (const auto * number = std::get_if<double>(&row.value))
    {
      if (row.kind == OptionKind::Count && *number < 1)
      {
        Refuse(name(), " must be at least 1.");
      }
      RequireWithin(*number, row, name);
    }
    else if (const auto * bounds = std::get_if<std::vector<double>>(&row.value))
    {
      const double lower = bounds->front();
      const double upper = bounds->back();
      if (!(lower < upper) || !std::isfinite(upper - lower))
      {
        Refuse(name(), " needs two finite bounds, the lower first, not ", lower, " and ", upper, ".");
      }
      RequireWithin(lower, row, name);
      RequireWithin(upper, row, name);
    }
  }
}
} // namespace mongeampere
