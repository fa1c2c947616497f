// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "formats/PointList.h"
#include "formats/TextFile.h"
#include "headers/TextParsing.h"

#include <algorithm>
#include <iomanip>
#include <limits>

namespace mongeampere
{
namespace
{
PointList
ParsePoints(const PointSource & source)
{
  for (const auto parse : { &ParseMarkupsJson, &ParseElastixPoints })
  {
    if (std::optional<PointList> list = parse(source))
    {
      return *list;
    }
  }
  return ParsePointTable(source);
}
} // namespace

std::optional<double>
ParseCoordinate(std::string_view word)
{
  constexpr std::string_view Utf8Minus = "\xE2\x88\x92";
  std::string                plain =
    StartsWith(word, Utf8Minus) ? "-" + std::string(word.substr(Utf8Minus.size())) : std::string(word);
  std::replace(plain.begin(), plain.end(), ',', '.');
  const std::optional<std::vector<double>> numbers = ParseNumbers(plain, "");
  return numbers && numbers->size() == 1 ? std::optional(numbers->front()) : std::nullopt;
}

struct PointFile::State
{
  EncodedText          text;
  unsigned int         dimension;
  PointList            list{};
  AffineMap            indexToPoint{};
  std::vector<Warning> warnings{};
};

PointFile::PointFile(const std::string &             name,
                     std::string                     bytes,
                     unsigned int                    dimension,
                     const std::optional<Geometry> & grid)
{
  State state{ EncodedText(std::move(bytes)), dimension };
  if (!state.text.IsText())
  {
    Refuse(name, " is not a text file, or is UTF-16 without a byte-order mark. Save the table as CSV in UTF-8.");
  }
  const PointList & list = state.list = ParsePoints({ name, state.text.Units(), dimension });
  if (list.indexWord)
  {
    if (!grid)
    {
      Refuse(
        name,
        " lists the indices of voxels, and no grid is known for them. Give points in LPS mm, under the word point.");
    }
    state.indexToPoint = IndexToPoint(*grid);
    state.warnings.push_back({ WarningKind::PointsAreIndices,
                               Text(name,
                                    " lists indices, which are taken to be those of the grid of ",
                                    grid->size[0],
                                    " x ",
                                    grid->size[1],
                                    dimension == 3 ? Text(" x ", grid->size[2]) : "",
                                    " voxels. If they are another image's, give points in LPS mm.") });
  }
  if (const auto blank =
        std::count_if(list.points.begin(), list.points.end(), [](const ListedPoint & point) { return !point.stored; }))
  {
    state.warnings.push_back({ WarningKind::PointsLeftAlone,
                               Text(blank, " rows of ", name, " have no coordinates, and are left as they are.") });
  }
  if (!list.stale.empty())
  {
    state.warnings.push_back({ WarningKind::PointsLeftAlone, Text("Of ", name, ", ", list.stale, ".") });
  }
  m_State = std::make_shared<State>(std::move(state));
}

PointFile
PointFile::Read(const std::string & path, unsigned int dimension, const std::optional<Geometry> & grid)
{
  std::optional<std::string> bytes = ReadBytes(path);
  if (!bytes)
  {
    Refuse("Cannot read ", path, ". Check that it is a file and that you may read it.");
  }
  return { path, std::move(*bytes), dimension, grid };
}

std::vector<Vector>
PointFile::Points() const
{
  constexpr double    Missing = std::numeric_limits<double>::quiet_NaN();
  std::vector<Vector> points;
  for (const ListedPoint & listed : m_State->list.points)
  {
    const Vector stored = listed.stored.value_or(Vector{ Missing, Missing, Missing });
    points.push_back(m_State->indexToPoint *
                     Vector{ listed.scale[0] * stored[0], listed.scale[1] * stored[1], listed.scale[2] * stored[2] });
  }
  return points;
}

Index
PointFile::LineOf(Index point) const
{
  return m_State->list.points.at(point).line;
}

const std::vector<Warning> &
PointFile::GetWarnings() const
{
  return m_State->warnings;
}

std::string
PointFile::With(const std::vector<Vector> & points) const
{
  // Beyond what a float field holds, and short of the noise of a double.
  constexpr int     Digits = 10;
  const PointList & list = m_State->list;
  if (points.size() != list.points.size())
  {
    Refuse("The file has ", list.points.size(), " points, not ", points.size(), ". Give one for each.");
  }
  std::vector<std::pair<TextSpan, std::string>> edits;
  if (list.indexWord)
  {
    edits.emplace_back(*list.indexWord, list.indexWord->begin == list.indexWord->end ? "point\n" : "point");
  }
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    const ListedPoint & listed = list.points[i];
    for (unsigned int axis = 0; listed.stored && axis < m_State->dimension; ++axis)
    {
      // Adding 0 takes the sign off a zero.
      std::string number = Text(std::setprecision(Digits), points[i][axis] / listed.scale[axis] + 0.0);
      std::replace(number.begin(), number.end(), '.', list.decimalComma ? ',' : '.');
      edits.emplace_back(listed.cells[axis], number);
    }
  }
  std::sort(edits.begin(), edits.end(), [](const auto & a, const auto & b) { return a.first.begin < b.first.begin; });
  std::string bytes;
  std::size_t copied = 0;
  for (const auto & [span, replacement] : edits)
  {
    bytes += m_State->text.BytesOf(copied, span.begin) + m_State->text.Encode(replacement);
    copied = span.end;
  }
  return bytes + m_State->text.BytesOf(copied);
}
} // namespace mongeampere
