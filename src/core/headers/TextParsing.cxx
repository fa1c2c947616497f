// SPDX-License-Identifier: Apache-2.0
#include "headers/TextParsing.h"

#include <algorithm>
#include <cmath>
#include <locale>
#include <sstream>

namespace mongeampere
{
std::string_view
Trimmed(std::string_view text)
{
  constexpr std::string_view Blanks(" \t\r\n\0", 5);
  const std::size_t          first = text.find_first_not_of(Blanks);
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(Blanks) + 1 - first);
}

std::string
ToLower(std::string_view text)
{
  std::string lowered(text);
  std::use_facet<std::ctype<char>>(std::locale::classic()).tolower(lowered.data(), lowered.data() + lowered.size());
  return lowered;
}

bool
StartsWith(std::string_view text, std::string_view start)
{
  return text.substr(0, start.size()) == start;
}

bool
EndsWith(std::string_view text, std::string_view end)
{
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

bool
EndsWithinLine(std::string_view text)
{
  return !text.empty() && text.back() != '\n' && text.back() != '\r';
}

std::vector<std::string_view>
Split(std::string_view text, std::string_view separators)
{
  std::vector<std::string_view> pieces;
  for (std::size_t first = 0; first < text.size();)
  {
    const std::size_t      end = std::min(text.find_first_of(separators, first), text.size());
    const std::string_view piece = Trimmed(text.substr(first, end - first));
    if (!piece.empty())
    {
      pieces.push_back(piece);
    }
    first = end + 1;
  }
  return pieces;
}

std::optional<std::vector<double>>
ParseNumbers(std::string_view text, std::string_view separators)
{
  std::vector<double> numbers;
  std::istringstream  stream;
  stream.imbue(std::locale::classic());
  for (const std::string_view piece : Split(text, separators))
  {
    stream.clear();
    stream.str(std::string(piece));
    if (!(stream >> numbers.emplace_back()) || !stream.eof() || !std::isfinite(numbers.back()))
    {
      return std::nullopt;
    }
  }
  return numbers;
}

std::optional<double>
MillimetresPer(std::string_view unit)
{
  // The micro sign comes as UTF-8, as a Greek mu, as Latin-1, and escaped for Java or for XML.
  static const std::vector<std::pair<double, std::vector<std::string_view>>> units{
    { 1e3, { "m", "meter", "metre" } },
    { 25.4, { "in", "inch", "inches" } },
    { 10, { "cm", "centimeter", "centimetre" } },
    { 1, { "mm", "millimeter", "millimetre" } },
    { 1e-3,
      { "um",
        "micron",
        "micrometer",
        "micrometre",
        "\xC2\xB5m",
        "\xCE\xBCm",
        "\xB5m",
        "\\u00b5m",
        "&#181;m",
        "&#xb5;m" } },
    { 1e-6, { "nm", "nanometer", "nanometre" } },
    { 1e-7, { "angstrom", "\xC3\x85", "\xE2\x84\xAB", "\xC5", "\\u00c5", "&#197;" } },
    { 1e-9, { "pm" } }
  };
  const std::string word = ToLower(Trimmed(unit));
  for (const auto & [millimetres, names] : units)
  {
    for (const std::string_view name : names)
    {
      if (word == name || (name.size() > 2 && word == std::string(name) + "s"))
      {
        return millimetres;
      }
    }
  }
  return std::nullopt;
}
} // namespace mongeampere
