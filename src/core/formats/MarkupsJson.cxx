// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereFiles.h"
#include "base/Affine.h"
#include "base/Text.h"
#include "formats/PointList.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
/** A JSON value, with its place in the text. */
struct JsonNode
{
  /** Its name, if it is a member of an object. */
  std::string_view key{};
  /** A string's contents, still escaped, or a number or a literal. */
  std::string_view      word{};
  TextSpan              span{};
  Index                 line{ 0 };
  std::vector<JsonNode> children{};

  /** An empty node if there is no such member. */
  const JsonNode &
  operator[](std::string_view name) const
  {
    static const JsonNode none;
    const auto            found =
      std::find_if(children.begin(), children.end(), [&](const JsonNode & child) { return child.key == name; });
    return found == children.end() ? none : *found;
  }
};

class JsonScanner
{
public:
  explicit JsonScanner(const PointSource & source)
    : m_Name(source.name)
    , m_Text(source.text)
  {}

  JsonNode
  Document()
  {
    JsonNode root = Value(0);
    Require(Peek() == '\0');
    return root;
  }

private:
  void
  Require(bool holds) const
  {
    if (!holds)
    {
      RefuseDamaged(m_Name, Text("its JSON breaks off on line ", m_Line));
    }
  }

  /** The next character that is no blank, and a null at the end. */
  char
  Peek()
  {
    for (; m_At < m_Text.size() && std::string_view(" \t\r\n").find(m_Text[m_At]) != std::string_view::npos; ++m_At)
    {
      m_Line += m_Text[m_At] == '\n' ? 1 : 0;
    }
    return m_At < m_Text.size() ? m_Text[m_At] : '\0';
  }

  bool
  Take(char mark)
  {
    const bool found = Peek() == mark;
    m_At += found ? 1 : 0;
    return found;
  }

  std::string_view
  String()
  {
    Require(Take('"'));
    const std::size_t first = m_At;
    while (m_At < m_Text.size() && m_Text[m_At] != '"')
    {
      m_At += m_Text[m_At] == '\\' ? 2 : 1;
    }
    Require(m_At < m_Text.size());
    return m_Text.substr(first, m_At++ - first);
  }

  JsonNode
  Value(int depth)
  {
    constexpr int Deepest = 64;
    Require(depth < Deepest);
    const char start = Peek();
    JsonNode   node{ {}, {}, { m_At, m_At }, m_Line };
    if (Take('{') || Take('['))
    {
      while (!Take(start == '{' ? '}' : ']'))
      {
        Require(node.children.empty() || Take(','));
        const std::string_view key = start == '{' ? String() : "";
        Require(start == '[' || Take(':'));
        node.children.emplace_back(Value(depth + 1)).key = key;
      }
    }
    else if (start == '"')
    {
      node.word = String();
    }
    else
    {
      node.word = m_Text.substr(m_At, m_Text.find_first_of(" \t\r\n,]}", m_At) - m_At);
      Require(!node.word.empty());
      m_At += node.word.size();
    }
    node.span.end = m_At;
    return node;
  }

  const std::string & m_Name;
  std::string_view    m_Text;
  std::size_t         m_At{ 0 };
  Index               m_Line{ 1 };
};

/** Slicer's schema has LPS and millimetres by default. A unit is a word, or a code that starts with that word. */
Vector
ScaleOfMarkup(const std::string & name, const JsonNode & markup)
{
  const JsonNode &            declared = markup["coordinateSystem"];
  const std::string           frame = declared.key.empty() ? "lps" : ToLower(Trimmed(declared.word));
  const JsonNode &            units = markup["coordinateUnits"];
  const std::string_view      unit = units.children.empty() ? units.word : units.children[0].word;
  const std::optional<double> millimetres = unit.empty() ? 1 : MillimetresPer(unit);
  if (!millimetres || (frame != "lps" && frame != "ras"))
  {
    Refuse(name,
           " declares the coordinate system '",
           frame,
           "' and the unit '",
           unit,
           "'. Save the points in RAS or LPS mm.");
  }
  return *millimetres * (frame == "ras" ? RasScale : Vector{ 1, 1, 1 });
}

ListedPoint
ControlPoint(const PointSource & source, const JsonNode & control, const Vector & scale)
{
  const JsonNode &       position = control["position"];
  const std::string_view status = control["positionStatus"].word;
  ListedPoint            point{ std::max(control.line, position.line), {}, {}, scale };
  if (status == "undefined" || status == "missing" || position.children.empty())
  {
    return point;
  }
  Vector stored{};
  for (unsigned int axis = 0; axis < source.dimension; ++axis)
  {
    const auto value = position.children.size() == 3 ? ParseCoordinate(position.children[axis].word) : std::nullopt;
    if (!value)
    {
      Refuse(source.name,
             ", line ",
             point.line,
             ": the position is not three finite numbers. Correct it, or remove the point.");
    }
    stored[axis] = *value;
    point.cells[axis] = position.children[axis].span;
  }
  point.stored = stored;
  return point;
}
} // namespace

std::optional<PointList>
ParseMarkupsJson(const PointSource & source)
{
  if (!StartsWith(Trimmed(source.text), "{"))
  {
    return std::nullopt;
  }
  const JsonNode root = JsonScanner(source).Document();
  if (root["markups"].key.empty())
  {
    Refuse(source.name, " is JSON, but holds no markups. Give a .mrk.json file of 3D Slicer, or a CSV table.");
  }
  PointList list;
  for (const JsonNode & markup : root["markups"].children)
  {
    const Vector scale = ScaleOfMarkup(source.name, markup);
    for (const JsonNode & control : markup["controlPoints"].children)
    {
      list.points.push_back(ControlPoint(source, control, scale));
    }
    if (markup["type"].word == "ROI" || markup["type"].word == "Plane")
    {
      list.stale = "only the control points count, and not the centre, size or orientation of a box or a plane";
    }
  }
  return list;
}
} // namespace mongeampere
