// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereFiles.h"
#include "base/Text.h"
#include "formats/PointList.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
struct WordLine
{
  Index                         number;
  std::vector<std::string_view> words;
};

/** The lines that have words, without their comments. */
std::vector<WordLine>
WordLinesOf(std::string_view text)
{
  std::vector<WordLine> lines;
  for (Index number = 1; !text.empty(); ++number)
  {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    if (auto words = Split(line.substr(0, std::min(line.find('#'), line.find("//"))), " \t"); !words.empty())
    {
      lines.push_back({ number, std::move(words) });
    }
    text.remove_prefix(std::min(text.size(), line.size() + (StartsWith(text.substr(line.size()), "\r\n") ? 2 : 1)));
  }
  return lines;
}

TextSpan
SpanOfWord(const PointSource & source, std::string_view word)
{
  const auto begin = static_cast<std::size_t>(word.data() - source.text.data());
  return { begin, begin + word.size() };
}

ListedPoint
PointOfWords(const PointSource & source, const WordLine & line)
{
  ListedPoint point{ line.number };
  Vector      stored{};
  for (unsigned int axis = 0; axis < source.dimension; ++axis)
  {
    const bool plain = line.words.size() == source.dimension && line.words[axis].find(',') == std::string_view::npos;
    const auto value = plain ? ParseCoordinate(line.words[axis]) : std::nullopt;
    if (!value)
    {
      Refuse(source.name,
             ", line ",
             line.number,
             ": the field is ",
             source.dimension,
             "D, and this is not ",
             source.dimension,
             " finite numbers. Part them with blanks, and use decimal points.");
    }
    stored[axis] = *value;
    point.cells[axis] = SpanOfWord(source, line.words[axis]);
  }
  point.stored = stored;
  return point;
}

/** Each line says: Point 0 ; ... ; OutputPoint = [ x y z ] ; ... */
PointList
TransformixResults(const PointSource & source, const std::vector<WordLine> & lines)
{
  PointList list;
  list.stale = "only each OutputPoint counts, and not the indices or the deformation";
  for (const auto & [number, words] : lines)
  {
    const auto first = std::find(std::find(words.begin(), words.end(), "OutputPoint"), words.end(), "[");
    const auto last = std::find(first, words.end(), "]");
    if (last == words.end())
    {
      RefuseDamaged(source.name, Text("line ", number, " has no whole OutputPoint"));
    }
    list.points.push_back(PointOfWords(source, { number, { first + 1, last } }));
  }
  return list;
}
} // namespace

std::optional<PointList>
ParseElastixPoints(const PointSource & source)
{
  const std::vector<WordLine> lines = WordLinesOf(source.text);
  if (lines.empty())
  {
    return std::nullopt;
  }
  const std::vector<std::string_view> & opening = lines[0].words;
  if (opening[0] == "Point" && std::find(opening.begin(), opening.end(), "InputIndex") != opening.end())
  {
    return TransformixResults(source, lines);
  }
  // The word may be left out, and elastix then takes indices.
  const std::string      kind = ToLower(opening[0]);
  const bool             named = opening.size() == 1 && (kind == "point" || kind == "index");
  const std::size_t      first = named ? 2 : 1;
  const std::string_view count =
    lines.size() >= first && lines[first - 1].words.size() == 1 ? lines[first - 1].words[0] : "?";
  if (count.find_first_not_of("0123456789") != std::string_view::npos ||
      (!named && (lines.size() < 2 || !ParseCoordinate(lines[1].words[0]))))
  {
    return std::nullopt;
  }
  PointList list;
  std::transform(lines.begin() + static_cast<Index>(first),
                 lines.end(),
                 std::back_inserter(list.points),
                 [&](const WordLine & line) { return PointOfWords(source, line); });
  if (ParseCoordinate(count) != static_cast<double>(list.points.size()))
  {
    Refuse(source.name,
           " announces ",
           count,
           " points and holds ",
           list.points.size(),
           ". Correct the count, or copy the file again.");
  }
  if (kind != "point")
  {
    list.indexWord = SpanOfWord(source, named ? opening[0] : opening[0].substr(0, 0));
  }
  return list;
}
} // namespace mongeampere
