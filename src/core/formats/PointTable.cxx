// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "formats/PointList.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
using Columns = std::array<std::optional<std::size_t>, 3>;

struct CsvRecord
{
  Index                 line;
  std::vector<TextSpan> cells;
  /** It starts with #. */
  bool commented{ false };
  bool unclosedQuote{ false };
};

/** Splits as RFC 4180 does, at any kind of line end. A quote in a comment ends with its line. */
std::vector<CsvRecord>
SplitRecords(const std::string & text, char separator)
{
  std::vector<CsvRecord> records;
  Index                  line = 1;
  const auto endsLine = [&](std::size_t at) { return text[at] == '\n' || (text[at] == '\r' && text[at + 1] != '\n'); };
  for (std::size_t at = 0; at < text.size(); ++at, ++line)
  {
    CsvRecord & record = records.emplace_back(CsvRecord{ line, { { at, at } } });
    record.commented = text[std::min(text.find_first_not_of(' ', at), text.size())] == '#';
    bool quoted = false;
    bool mayQuote = true;
    for (; at < text.size() && ((quoted && !record.commented) || !endsLine(at)); ++at)
    {
      line += endsLine(at) ? 1 : 0;
      if (text[at] == separator && !quoted)
      {
        record.cells.push_back({ at + 1, at + 1 });
        mayQuote = true;
        continue;
      }
      // A quote within a plain cell, as in 5", is only text.
      quoted = quoted != (mayQuote && text[at] == '"');
      mayQuote = mayQuote && (quoted || text[at] == '"' || text[at] == ' ');
      record.cells.back().end = at + 1;
    }
    record.unclosedQuote = quoted;
  }
  return records;
}

/** The cell without the blanks and quotes around it. */
TextSpan
Unpadded(const std::string & text, TextSpan span)
{
  // The last two make up a no-break space.
  constexpr std::string_view Padding = " \t\r\"\xC2\xA0";
  while (span.begin < span.end && Padding.find(text[span.begin]) != std::string_view::npos)
  {
    ++span.begin;
  }
  while (span.begin < span.end && Padding.find(text[span.end - 1]) != std::string_view::npos)
  {
    --span.end;
  }
  return span;
}

std::string
LowerCaseOf(const std::string & text, TextSpan span)
{
  span = Unpadded(text, span);
  return ToLower(std::string_view(text).substr(span.begin, span.end - span.begin));
}

/** What the comments of a file declare, as 3D Slicer writes them. */
struct Declarations
{
  bool                  fromSlicer{ false };
  std::optional<Vector> scale;
};

Declarations
DeclarationsIn(const PointSource & source)
{
  Declarations found;
  bool         beforeSlicer4 = false;
  for (const std::string_view line : Split(source.text, "\r\n"))
  {
    const std::string                   lowered = ToLower(line);
    const std::vector<std::string_view> words = Split(lowered, "#=:,;\t\"");
    if (words.empty() || (line[0] != '#' && !StartsWith(line, "\"#")))
    {
      continue;
    }
    beforeSlicer4 = beforeSlicer4 || StartsWith(words[0], "fiducial list file");
    found.fromSlicer = found.fromSlicer || beforeSlicer4 || StartsWith(words[0], "markups fiducial file");
    if (words[0] == "coordinatesystem" || words[0] == "coordinate system")
    {
      const std::string_view frame = words.size() > 1 ? words[1] : "";
      if (frame != "ras" && frame != "0" && frame != "lps" && frame != "1")
      {
        Refuse(source.name, " declares the coordinate system '", frame, "'. Save the points in RAS or LPS.");
      }
      found.scale = frame == "ras" || frame == "0" ? RasScale : Vector{ 1, 1, 1 };
    }
  }
  if (found.fromSlicer && !found.scale && !beforeSlicer4)
  {
    Refuse(source.name, " does not declare its coordinate system. Add the line # CoordinateSystem = RAS, or LPS.");
  }
  found.scale = !found.scale && beforeSlicer4 ? RasScale : found.scale;
  return found;
}

/** The columns named by three letters, perhaps with their unit. */
Columns
ColumnsOf(const PointSource & source, const CsvRecord & record, std::string_view letters)
{
  Columns columns;
  for (std::size_t column = 0; column < record.cells.size(); ++column)
  {
    std::string name = LowerCaseOf(source.text, record.cells[column]);
    if (column == 0 && record.commented)
    {
      name = std::string(Trimmed(std::string_view(name).substr(name.find_last_of("#=") + 1)));
    }
    const std::size_t axis = name.empty() ? std::string_view::npos : letters.find(name[0]);
    const std::array  units{ "", " (mm)", "(mm)", " [mm]", "[mm]", "_mm", " mm" };
    if (axis == std::string_view::npos || std::find(units.begin(), units.end(), name.substr(1)) == units.end())
    {
      continue;
    }
    if (columns[axis])
    {
      Refuse(source.name,
             " has two columns named ",
             name[0],
             " on line ",
             record.line,
             ". Rename the one that is not to move.");
    }
    columns[axis] = column;
  }
  return columns;
}

struct CsvBody
{
  char                   separator;
  std::string_view       letters;
  Columns                columns;
  std::size_t            width;
  std::vector<CsvRecord> records;
};

/** What follows the header, which is the first record to name the axes under any separator. Slicer and NumPy put
 * theirs in a comment, and Slicer's plain tables name the axes for their frame. */
CsvBody
FindBody(const PointSource & source, bool fromSlicer)
{
  for (const std::string_view letters : { "xyz", "lps", "ras" })
  {
    for (const bool commented : { false, true })
    {
      for (const char separator : { ',', ';', '\t', '|' })
      {
        const std::vector<CsvRecord> records = SplitRecords(source.text, separator);
        for (auto header = records.begin(); header != records.end(); ++header)
        {
          const Columns columns = header->commented == commented ? ColumnsOf(source, *header, letters) : Columns{};
          if (columns[0] && columns[1] && (columns[2] || letters == "xyz"))
          {
            return { separator, letters, columns, header->cells.size(), { header + 1, records.end() } };
          }
        }
      }
    }
  }
  if (!fromSlicer)
  {
    Refuse(source.name,
           " has no header that names the columns x, y and z. Begin it with the line x,y,z, and give LPS mm.");
  }
  return { ',', "xyz", { 1, 2, 3 }, 0, SplitRecords(source.text, ',') };
}

bool
IsMissing(const std::string & word)
{
  return word.empty() || word == "nan" || word == "na" || word == "n/a";
}

/** Slicer 5 ends a row with two cells that its header lacks. The first says whether the point has been placed. */
bool
IsUnplaced(const std::string & text, const CsvRecord & record)
{
  constexpr std::size_t Status = 14;
  const std::string     status = record.cells.size() == Status + 2 ? LowerCaseOf(text, record.cells[Status]) : "";
  return status == "0" || status == "3";
}

class TableReader
{
public:
  explicit TableReader(const PointSource & source)
    : m_Source(source)
    , m_Declared(DeclarationsIn(source))
    , m_Body(FindBody(source, m_Declared.fromSlicer))
  {}

  PointList
  Read()
  {
    if (m_Source.dimension == 3 && !m_Body.columns[2])
    {
      Refuse(m_Source.name, " has no column z, and the field is 3D. Add that column, in LPS mm.");
    }
    const Vector scale = m_Body.letters == "xyz"   ? m_Declared.scale.value_or(Vector{ 1, 1, 1 })
                         : m_Body.letters == "ras" ? RasScale
                                                   : Vector{ 1, 1, 1 };
    for (const CsvRecord & record : m_Body.records)
    {
      ListedPoint point{ record.line, {}, CoordinateCells(record), scale };
      if (!IsEmptyFrom(record, 0) && !IsComment(record, point))
      {
        point.stored = Coordinates(record, point);
        m_List.points.push_back(point);
      }
    }
    return m_List;
  }

private:
  [[nodiscard]] std::string
  Word(TextSpan cell) const
  {
    return LowerCaseOf(m_Source.text, cell);
  }

  [[nodiscard]] bool
  IsEmptyFrom(const CsvRecord & record, std::size_t first) const
  {
    return std::all_of(record.cells.begin() + static_cast<Index>(std::min(first, record.cells.size())),
                       record.cells.end(),
                       [&](TextSpan cell) { return Word(cell).empty(); });
  }

  /** A comment may follow a number, after a blank. */
  [[nodiscard]] std::array<TextSpan, 3>
  CoordinateCells(const CsvRecord & record) const
  {
    std::array<TextSpan, 3> cells{};
    for (unsigned int axis = 0; axis < m_Source.dimension; ++axis)
    {
      if (const std::size_t column = m_Body.columns[axis].value_or(0); column < record.cells.size())
      {
        const TextSpan         cell = Unpadded(m_Source.text, record.cells[column]);
        const std::string_view word = std::string_view(m_Source.text).substr(cell.begin, cell.end - cell.begin);
        cells[axis] = Unpadded(m_Source.text, { cell.begin, cell.begin + word.substr(0, word.find(" #")).size() });
      }
    }
    return cells;
  }

  /** A row of a plain table may start with a name such as #1. */
  [[nodiscard]] bool
  IsComment(const CsvRecord & record, const ListedPoint & point) const
  {
    return record.commented &&
           (m_Declared.fromSlicer || StartsWith(Word(record.cells[0]), "# ") || !ParseCoordinate(Word(point.cells[0])));
  }

  std::optional<Vector>
  Coordinates(const CsvRecord & record, const ListedPoint & point)
  {
    const auto refuse = [&](const auto &... parts) { Refuse(m_Source.name, ", line ", record.line, ": ", parts...); };
    if (record.unclosedQuote)
    {
      refuse("a quote is never closed. Close it, or double it if it is part of the text.");
    }
    if (!m_Declared.fromSlicer && !IsEmptyFrom(record, m_Body.width))
    {
      refuse("the row has more cells than the header. Quote text that holds the separator, and use decimal points.");
    }
    if (std::all_of(point.cells.begin(), point.cells.end(), [&](TextSpan cell) { return IsMissing(Word(cell)); }) ||
        (m_Declared.fromSlicer && IsUnplaced(m_Source.text, record)))
    {
      return std::nullopt;
    }
    Vector stored{};
    for (unsigned int axis = 0; axis < m_Source.dimension; ++axis)
    {
      const std::string           word = Word(point.cells[axis]);
      const std::optional<double> value = ParseCoordinate(word);
      if (!value)
      {
        refuse(m_Body.letters[axis], " is '", word, "', which is no finite number. Correct it, or remove the row.");
      }
      m_List.decimalComma = m_List.decimalComma || word.find(',') != std::string::npos;
      m_DecimalPoint = m_DecimalPoint || word.find('.') != std::string::npos;
      if (m_List.decimalComma && (m_DecimalPoint || m_Body.separator == ','))
      {
        refuse("with '", word, "', a comma may mark decimals or thousands. Use decimal points, and no other mark.");
      }
      stored[axis] = value.value_or(0);
    }
    return stored;
  }

  const PointSource & m_Source;
  Declarations        m_Declared;
  CsvBody             m_Body;
  PointList           m_List;
  bool                m_DecimalPoint{ false };
};
} // namespace

PointList
ParsePointTable(const PointSource & source)
{
  return TableReader(source).Read();
}
} // namespace mongeampere
