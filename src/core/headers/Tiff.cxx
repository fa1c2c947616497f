// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>
#include <tuple>

namespace mongeampere
{
namespace
{
/** What ImageJ, OME or tifffile put in the description, for want of tags. */
struct TiffNotes
{
  double                channels{ 1 };
  double                timePoints{ 1 };
  std::optional<double> slices;
  /** The slices after the first may follow its pixels, with no page of their own. */
  bool   mayBeUnlisted{ false };
  Vector spacing{ 1, 1, 1 };
  /** The index of the voxel that lies at 0. */
  Vector zeroIndex{};
  /** ImageJ's calibration of values, and whether that is a curve, which is not applied. */
  Scaling calibration;
  bool    isCurved{ false };
};

/** The text from after `opening` up to `closing`. */
std::string_view
Between(std::string_view text, const std::string & opening, char closing)
{
  const std::size_t at = text.find(opening);
  if (at == std::string_view::npos)
  {
    return {};
  }
  text.remove_prefix(at + opening.size());
  return text.substr(0, text.find(closing));
}

double
NumberOr(std::string_view text, double fallback)
{
  const auto numbers = ParseNumbers(text, "");
  return numbers && numbers->size() == 1 ? numbers->front() : fallback;
}

void
TakeImageJNotes(const TiffFacts & facts, double tagUnit, TiffNotes & notes)
{
  const auto value = [&](const std::string & key) {
    return Trimmed(Between(facts.description, "\n" + key + "=", '\n'));
  };
  notes.mayBeUnlisted = true;
  constexpr double StraightLine = 0;
  constexpr double NoFunction = 20;
  const double     function = NumberOr(value("cf"), NoFunction);
  notes.isCurved = function != StraightLine && function != NoFunction;
  if (function == StraightLine)
  {
    notes.calibration = { NumberOr(value("c1"), 1), NumberOr(value("c0"), 0) };
  }
  notes.channels = NumberOr(value("channels"), 1);
  notes.timePoints = NumberOr(value("frames"), 1);
  notes.slices = NumberOr(value("images"), NumberOr(value("slices"), 1));
  const double unit = value("unit").empty() ? tagUnit : MillimetresPer(value("unit")).value_or(1);
  for (int axis = 0; axis < 3; ++axis)
  {
    const std::string letter(1, "xyz"[axis]);
    const double      inPlane = axis < 2 && facts.resolution[axis] > 0 ? 1 / facts.resolution[axis] : 1;
    notes.spacing[axis] = MillimetresPer(value(letter + "unit")).value_or(unit) *
                          (axis < 2 ? inPlane : std::abs(NumberOr(value("spacing"), 1)));
    notes.zeroIndex[axis] = NumberOr(value(letter + "origin"), 0);
  }
  notes.spacing[2] = notes.spacing[2] == 0 ? unit : notes.spacing[2];
}

void
TakeOmeNotes(std::string_view description, TiffNotes & notes)
{
  std::string pixels(
    Between(description, description.find("<Pixels") != std::string_view::npos ? "<Pixels" : ":Pixels", '>'));
  std::replace(pixels.begin(), pixels.end(), '\'', '"');
  std::replace_if(
    pixels.begin(), pixels.end(), [](char c) { return c == '\n' || c == '\t'; }, ' ');
  const auto value = [&](const std::string & key) { return Between(pixels, " " + key + "=\"", '"'); };
  notes.channels = NumberOr(value("SizeC"), 1);
  notes.timePoints = NumberOr(value("SizeT"), 1);
  if (!value("SizeZ").empty())
  {
    notes.slices = NumberOr(value("SizeZ"), 1);
  }
  constexpr double Micron = 1e-3;
  for (int axis = 0; axis < 3; ++axis)
  {
    const std::string key = std::string("PhysicalSize") + "XYZ"[axis];
    if (const double size = NumberOr(value(key), 0); size > 0)
    {
      notes.spacing[axis] =
        size * (value(key + "Unit").empty() ? Micron : MillimetresPer(value(key + "Unit")).value_or(1));
    }
    else if (axis == 2 && !value("PhysicalSizeX").empty())
    {
      notes.spacing[2] = notes.spacing[0];
    }
  }
}

void
TakeShapeNotes(std::string_view description, TiffNotes & notes)
{
  std::vector<double> shape =
    ParseNumbers(Between(description, "\"shape\": [", ']'), ",").value_or(std::vector<double>());
  shape.erase(std::remove(shape.begin(), shape.end(), 1.0), shape.end());
  notes.timePoints = shape.size() > 3 ? shape[0] : 1;
  if (description.find("\"truncated\": true") != std::string_view::npos && shape.size() == 3)
  {
    notes.mayBeUnlisted = true;
    notes.slices = shape[0];
  }
  const std::string_view axes = Between(description, "\"axes\": \"", '"');
  if (shape.size() == 3 && (axes == "CYX" || axes == "TYX"))
  {
    (axes == "CYX" ? notes.channels : notes.timePoints) = shape[0];
  }
}

TiffNotes
NotesOf(const TiffFacts & facts)
{
  constexpr unsigned int Inches = 2;
  constexpr unsigned int Centimetres = 3;
  const bool             measured = (facts.resolutionUnit == Inches || facts.resolutionUnit == Centimetres) &&
                        facts.resolution[0] > 0 && facts.resolution[1] > 0;
  const double unit = !measured ? 1 : facts.resolutionUnit == Inches ? 25.4 : 10;
  TiffNotes    notes;
  if (measured)
  {
    notes.spacing = { unit / facts.resolution[0], unit / facts.resolution[1], 1 };
  }
  if (StartsWith(facts.description, "ImageJ="))
  {
    TakeImageJNotes(facts, unit, notes);
  }
  else if (facts.description.find("openmicroscopy.org/Schemas/OME") != std::string::npos)
  {
    TakeOmeNotes(facts.description, notes);
  }
  else if (StartsWith(facts.description, "{"))
  {
    TakeShapeNotes(facts.description, notes);
  }
  return notes;
}

PixelType
TiffType(const std::string & path, const TiffPage & page)
{
  // By sample format and bits. Single bits become bytes.
  static const std::map<std::pair<unsigned int, unsigned int>, PixelType> types{
    { { 1, 1 }, PixelType::UInt8 },   { { 1, 8 }, PixelType::UInt8 },   { { 1, 16 }, PixelType::UInt16 },
    { { 1, 32 }, PixelType::UInt32 }, { { 1, 64 }, PixelType::UInt64 }, { { 2, 8 }, PixelType::Int8 },
    { { 2, 16 }, PixelType::Int16 },  { { 2, 32 }, PixelType::Int32 },  { { 2, 64 }, PixelType::Int64 },
    { { 3, 32 }, PixelType::Float },  { { 3, 64 }, PixelType::Double }
  };
  constexpr unsigned int Undefined = 4;
  if (page.samples != 1)
  {
    Refuse(path, " is a colour or vector image, with ", page.samples, " channels to a pixel. Save one channel alone.");
  }
  const auto found = types.find({ page.sampleFormat == Undefined ? 1 : page.sampleFormat, page.bits });
  if (found == types.end() || page.depth != 1)
  {
    Refuse(path,
           " has samples of ",
           page.bits,
           " bits in format ",
           page.sampleFormat,
           " and pages of depth ",
           page.depth,
           ", which cannot be read. Save it with 8, 16 or 32 bits, and a page for each slice.");
  }
  return found->second;
}

/** The pages that are neither previews nor masks. */
std::vector<std::size_t>
SlicePages(const std::string & path, const std::vector<TiffPage> & pages)
{
  constexpr unsigned int PreviewOrMask = 1U | 4U;
  const auto             form = [&](std::size_t page) {
    return std::tie(pages[page].width,
                    pages[page].height,
                    pages[page].depth,
                    pages[page].samples,
                    pages[page].bits,
                    pages[page].sampleFormat);
  };
  std::vector<std::size_t> slices;
  for (std::size_t page = 0; page < pages.size(); ++page)
  {
    if ((pages[page].subfileType & PreviewOrMask) != 0 && pages.size() > 1)
    {
      continue;
    }
    slices.push_back(page);
    if (form(page) != form(slices.front()))
    {
      Refuse("The pages of ", path, " differ in size or pixel type, as at page ", page + 1, ". Save one stack alone.");
    }
  }
  if (slices.empty())
  {
    RefuseDamaged(path, "it has no image");
  }
  return slices;
}

/** The tag names the corner that the first pixel is shown in, and from 5 on exchanges rows with columns. */
void
OrientTiffGrid(unsigned int orientation, Geometry & geometry)
{
  if (orientation < 2 || orientation > 8)
  {
    return;
  }
  const unsigned int corner = (orientation - 1) % 4;
  const std::array   mirrored{ corner == 1 || corner == 2, corner >= 2 };
  for (int axis = 0; axis < 2; ++axis)
  {
    const int    shown = orientation > 4 ? 1 - axis : axis;
    const double spacing = geometry.spacing[axis];
    SetAxis(geometry, axis, (mirrored[shown] ? -spacing : spacing) * IdentityMatrix[shown]);
    geometry.origin[shown] += mirrored[shown] ? spacing * static_cast<double>(geometry.size[axis] - 1) : 0;
  }
}
} // namespace

TiffStack
DescribeTiff(const std::string & path, const TiffFacts & facts, Content content)
{
  TiffStack stack;
  stack.pages = SlicePages(path, facts.pages);
  const TiffPage & page = facts.pages[stack.pages.front()];
  const TiffNotes  notes = NotesOf(facts);
  stack.storedType = TiffType(path, page);
  // ImageJ calibrates only whole numbers.
  stack.scaling = page.bits <= 16 ? notes.calibration : Scaling{};
  stack.header.type = stack.scaling.IsIdentity() ? stack.storedType : PixelType::Float;
  if (notes.isCurved)
  {
    stack.header.warnings.push_back(path + " has a curve as its ImageJ calibration, which is not applied. For "
                                           "calibrated values, convert it to 32-bit in ImageJ.");
  }
  if (notes.channels > 1 || notes.timePoints > 1)
  {
    Refuse(path,
           " holds ",
           notes.channels > 1 ? notes.channels : notes.timePoints,
           notes.channels > 1 ? " channels" : " frames or time points",
           ". Save one of them alone; or, if they are really slices, say so (in ImageJ: Image > Properties).");
  }
  const auto   listed = static_cast<double>(stack.pages.size());
  const double slices = notes.slices.value_or(listed);
  const bool   unlisted = notes.mayBeUnlisted && listed == 1 && slices > 1 && !facts.compressed && page.bits >= 8;
  if (slices != listed && !unlisted)
  {
    Refuse(path,
           " describes ",
           slices,
           " slices and has ",
           listed,
           " pages. It is truncated, or holds more or less than one stack. Save the stack whole and alone.");
  }
  Geometry & geometry = stack.header.geometry;
  geometry.size =
    SpatialSize(path, { static_cast<double>(page.width), static_cast<double>(page.height), slices }, content);
  geometry.dimension = geometry.size[2] > 1 ? 3 : 2;
  for (unsigned int axis = 0; axis < geometry.dimension; ++axis)
  {
    geometry.spacing[axis] = notes.spacing[axis];
    geometry.origin[axis] -= notes.zeroIndex[axis] * notes.spacing[axis];
  }
  OrientTiffGrid(facts.orientation, geometry);
  stack.header = Conform(path, stack.header, content);
  if (unlisted)
  {
    stack.raw =
      RawImage{ stack.header, path, facts.dataOffset, stack.storedType, false, facts.bigEndian, false, stack.scaling };
  }
  return stack;
}
} // namespace mongeampere
