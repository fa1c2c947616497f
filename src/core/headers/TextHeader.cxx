// SPDX-License-Identifier: Apache-2.0
#include "headers/TextHeader.h"
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
/** Takes the next line off the text. */
std::string_view
NextLine(std::string_view & text)
{
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return Trimmed(line);
}

/** The names that "slice%03d.raw FIRST LAST STEP" stands for; nothing if the value is not of that form. */
std::vector<std::string>
NumberedFiles(std::string_view value, const std::vector<double> & sizes)
{
  constexpr double  MostFiles = 1 << 16;
  const std::size_t percent = value.find('%');
  const std::size_t letter = value.find_first_not_of("0123456789", percent + 1);
  if (percent == std::string_view::npos || letter == std::string_view::npos || letter - percent > 3 ||
      value.size() > 512 || std::string_view("diu").find(value[letter]) == std::string_view::npos)
  {
    return {};
  }
  const std::size_t   end = std::min(value.find_first_of(" \t", letter), value.size());
  std::vector<double> range = ParseNumbers(value.substr(end), " \t").value_or(std::vector<double>());
  // MetaImage lets the range default to one file for each slice, from 1.
  const double slices = sizes.empty() ? 1 : std::max(sizes.back(), 1.0);
  const double first = range.empty() ? 1 : range[0];
  const double last = range.size() > 1 ? range[1] : first + slices - 1;
  const double step = range.size() > 2 ? range[2] : std::max(std::trunc((last - first) / slices), 1.0);
  const double count = (last - first) / step + 1;
  if (!(count >= 1 && count <= MostFiles && std::abs(first) < 1e9 && std::abs(last) < 1e9))
  {
    return {};
  }
  const std::string        flags(value.substr(percent + 1, letter - percent - 1));
  const std::size_t        width = flags.empty() ? 0 : std::stoul(flags);
  std::vector<std::string> names(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < names.size(); ++i)
  {
    std::string number = std::to_string(std::lround(first + static_cast<double>(i) * step));
    const bool  zeros = StartsWith(flags, "0");
    number.insert(zeros && number[0] == '-' ? 1 : 0, width - std::min(width, number.size()), zeros ? '0' : ' ');
    names[i].append(value.substr(0, percent)).append(number).append(value.substr(letter + 1, end - letter - 1));
  }
  return names;
}

std::vector<std::string>
NamedDataFiles(std::string_view value, std::string_view rest, const std::vector<double> & sizes)
{
  if (value.empty() || ToLower(value) == "local")
  {
    return {};
  }
  if (value == "LIST" || StartsWith(value, "LIST "))
  {
    const auto lines = Split(rest, "\n");
    return { lines.begin(), lines.end() };
  }
  const std::vector<std::string> numbered = NumberedFiles(value, sizes);
  return numbered.empty() ? std::vector{ std::string(value) } : numbered;
}

Matrix
NrrdSpaceToLps(const std::string & space)
{
  if (StartsWith(space, "ras") || StartsWith(space, "right-anterior-superior"))
  {
    return RasToLps;
  }
  if (StartsWith(space, "las") || StartsWith(space, "left-anterior-superior"))
  {
    return { { { 1, 0, 0 }, { 0, -1, 0 }, { 0, 0, 1 } } };
  }
  return IdentityMatrix;
}

/** Quoted words. Those that are no length belong to a vector's axis or to time. */
void
TakeUnits(std::string_view value, Vector & millimetresPerUnit)
{
  std::size_t axis = 0;
  for (const std::string_view word : Split(value, "\""))
  {
    const auto unit = MillimetresPer(word);
    if (unit && axis < 3)
    {
      millimetresPerUnit[axis++] = *unit;
    }
  }
}

/** The third line names the encoding, and the values follow the last line of keywords. */
TextHeader
ParseVtkHeader(std::string_view start)
{
  const std::size_t available = start.size();
  NextLine(start);
  NextLine(start);
  TextHeader header;
  header.isAscii = ToLower(NextLine(start)) == "ascii";
  for (std::string_view after = start; !start.empty(); start = after)
  {
    const std::string line = ToLower(NextLine(after));
    if (!line.empty() && (line[0] < 'a' || StartsWith(line, "nan") || StartsWith(line, "inf")))
    {
      break;
    }
  }
  header.length = available - start.size();
  return header;
}

bool
IsModelingMark(std::string_view line)
{
  const std::string lowered = ToLower(line);
  return Split(lowered, ":=") == std::vector<std::string_view>{ "displacement field type", "modeling" };
}
} // namespace

TextHeader
ParseTextHeader(std::string_view start)
{
  if (StartsWith(start, "# vtk"))
  {
    return ParseVtkHeader(start);
  }
  const bool        nrrd = StartsWith(start, "NRRD");
  const std::size_t available = start.size();
  TextHeader        header;
  Matrix            space = IdentityMatrix;
  Matrix            measurement = IdentityMatrix;
  while (!start.empty())
  {
    const std::string_view line = NextLine(start);
    const std::size_t      mark = line.find_first_of(nrrd ? ":" : "=:");
    if (nrrd && line.empty())
    {
      break;
    }
    // NRRD keeps ":=" for the user's own keys.
    if (mark == std::string_view::npos || StartsWith(line.substr(mark), ":="))
    {
      header.isModelingField = header.isModelingField || IsModelingMark(line);
      continue;
    }
    std::string key = ToLower(Trimmed(line.substr(0, mark)));
    key.erase(std::remove(key.begin(), key.end(), ' '), key.end());
    const std::string_view value = Trimmed(line.substr(mark + 1));
    if (key == (nrrd ? "datafile" : "elementdatafile"))
    {
      if (header.dataFiles.empty())
      {
        header.dataFiles = NamedDataFiles(value, start, header.sizes);
        header.hasStrayPercent = !nrrd && value.find('%') != std::string_view::npos && header.dataFiles.size() == 1 &&
                                 header.dataFiles.front() == value;
      }
      if (!nrrd || StartsWith(value, "LIST"))
      {
        break;
      }
    }
    else if (key == (nrrd ? "sizes" : "dimsize"))
    {
      header.sizes = ParseNumbers(value, " \t").value_or(std::vector<double>());
    }
    else if (!nrrd && key == "compresseddatasize")
    {
      const std::vector<double> numbers = ParseNumbers(value, "").value_or(std::vector<double>());
      header.compressedBytes = numbers.empty() ? 0 : numbers.front();
    }
    else if (key == (nrrd ? "encoding" : "binarydata"))
    {
      const std::string word = ToLower(value);
      header.isAscii = word == "false" || word == "ascii" || word == "text" || word == "txt";
      header.isEncoded = header.isEncoded || (word != "raw" && word != "true");
    }
    else if (key == "compresseddata" || key == "headersize" || key == "lineskip" || key == "byteskip")
    {
      header.isEncoded = header.isEncoded || (ToLower(value) != "false" && value != "0");
    }
    else if (key == "endian" || EndsWith(key, "byteordermsb"))
    {
      header.isBigEndian = ToLower(value) == "big" || ToLower(value) == "true" || value == "1";
    }
    else if (!nrrd && key == "distanceunits")
    {
      header.millimetresPerUnit.fill(MillimetresPer(value).value_or(1));
    }
    else if (nrrd && (key == "spaceunits" || key == "units"))
    {
      TakeUnits(value, header.millimetresPerUnit);
    }
    else if (nrrd && key == "space")
    {
      space = NrrdSpaceToLps(ToLower(value));
    }
    else if (nrrd && key == "measurementframe")
    {
      const std::vector<double> columns = ParseNumbers(value, "(), \t").value_or(std::vector<double>());
      const std::size_t         count = columns.size() == 9 ? 3 : columns.size() == 4 ? 2 : 0;
      for (std::size_t i = 0; i < count * count; ++i)
      {
        measurement[i % count][i / count] = columns[i];
      }
    }
  }
  header.vectorFrame = space * measurement;
  header.length = available - start.size();
  return header;
}

void
RequireUsableHeader(const std::string & path, const TextHeader & text)
{
  if (text.hasStrayPercent)
  {
    Refuse(path, " names a data file with a % in its name, which ITK cannot read. Rename it, in the header too.");
  }
  if (text.isModelingField)
  {
    Refuse(path,
           " is one of Slicer's modeling fields, which run from the moving image to the fixed one. Invert it in "
           "Slicer's Transforms module, and save that as a resampling field.");
  }
  constexpr std::size_t MostAxes = 10;
  if (text.sizes.size() > MostAxes)
  {
    RefuseDamaged(path, Text("its header gives it ", text.sizes.size(), " dimensions"));
  }
  // A fourth axis holds vectors or frames, and is taken to be the shortest.
  std::vector<double> sizes = text.sizes;
  std::sort(sizes.begin(), sizes.end(), std::greater<>());
  sizes.resize(3, 1);
  RequireWithinSizeLimit(path, sizes[0] * sizes[1] * sizes[2]);
}

void
ApplyUnitsAndFrame(const TextHeader & text, ImageHeader & header)
{
  header.vectorFrame = text.vectorFrame;
  if (text.millimetresPerUnit == Vector{ 1, 1, 1 })
  {
    return;
  }
  Geometry & geometry = header.geometry;
  Matrix     scale = IdentityMatrix;
  for (unsigned int axis = 0; axis < geometry.dimension; ++axis)
  {
    scale[axis][axis] = text.millimetresPerUnit[axis];
  }
  const AffineMap toPoint = AffineMap{ scale, {} } * IndexToPoint(geometry);
  geometry.origin = toPoint.offset;
  for (int axis = 0; axis < 3; ++axis)
  {
    SetAxis(geometry, axis, Column(toPoint.matrix, axis));
  }
  header.vectorFrame = scale * header.vectorFrame;
}
} // namespace mongeampere
