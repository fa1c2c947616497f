// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Parsers_h
#define MongeAmpere_Parsers_h

#include "base/Affine.h"
#include "formats/LinearFormats.h"
#include "headers/Containers.h"
#include "headers/RawHeaders.h"
#include "headers/Rules.h"
#include "headers/TextHeader.h"
#include "headers/TextParsing.h"
#include "headers/TransformFormats.h"

#include <algorithm>

/** \file Each header parser as a function of any bytes. It may refuse them with an InputError; any other exception,
 * and a result that a reader could not trust, is a fault. */

namespace mongeampere::fuzz
{
inline void
Require(bool holds, const char * promise)
{
  if (!holds)
  {
    throw std::logic_error(promise);
  }
}

inline void
Check(const ImageHeader & header)
{
  const Geometry & geometry = header.geometry;
  const Vector     size = ToVector(geometry.size);
  Require(size[0] * size[1] * size[2] <= MostVoxels, "the size is within the limit");
  Require(geometry.dimension == 3 || (geometry.dimension == 2 && size[2] == 1), "the image is 2D or 3D");
  Require(header.components == 1 || header.components == geometry.dimension, "it is an image or a field");
  Require(std::abs(Determinant(geometry.direction)) > 1e-7, "the axes span a volume");
  for (int axis = 0; axis < 3; ++axis)
  {
    Require(size[axis] >= 1 && geometry.spacing[axis] > 0, "sizes and spacings are positive");
    Require(std::isfinite(geometry.spacing[axis]) && std::isfinite(geometry.origin[axis]), "the grid is finite");
  }
}

inline void
Check(const RawImage & image)
{
  Check(image.header);
  const bool real = image.header.type == PixelType::Float || image.header.type == PixelType::Double;
  const bool asStored = image.header.type == image.storedType && image.header.components == 1;
  Require(real || (asStored && image.scaling.IsIdentity()), "values that need decoding are read as real");
  Require(image.offset >= 0, "the pixels are in the file");
}

inline void
FeedRaw(std::string_view parser, std::string_view bytes, Content content)
{
  Check(parser == "nifti" ? ParseNifti("f", bytes, false, content)
        : parser == "mgh" ? ParseMgh("f", bytes, content)
                          : ParseMrc("f", bytes, content));
}

inline void
FeedText(std::string_view bytes)
{
  const TextHeader text = ParseTextHeader(bytes);
  Require(text.length <= bytes.size(), "the header is in the file");
  RequireUsableHeader("f", text);
  ImageHeader header;
  ApplyUnitsAndFrame(text, header);
  Check(Conform("f", header, Content::Either));
}

/** Twelve bytes stand for the tags, and the rest is the description. */
inline void
FeedTiff(std::string_view bytes)
{
  const auto byte = [&](std::size_t at) -> unsigned int {
    return at < bytes.size() ? static_cast<unsigned char>(bytes[at]) : 1;
  };
  TiffFacts facts;
  facts.pages.assign(byte(0) % 4, { Index{ byte(1) } << byte(2) % 24, byte(3), 1, 1, byte(4), byte(5) % 8, 0 });
  if (byte(6) % 2 == 1)
  {
    facts.pages.push_back({ byte(1), byte(3), 1, 1, byte(4), 1, byte(6) / 2 });
  }
  facts.resolution = { std::ldexp(byte(7), static_cast<int>(byte(8)) - 128), static_cast<double>(byte(9)) };
  facts.resolutionUnit = byte(10) % 5;
  facts.orientation = byte(11) % 10;
  facts.description = bytes.substr(std::min<std::size_t>(12, bytes.size()));
  const TiffStack stack = DescribeTiff("f", facts, Content::Either);
  Check(stack.header);
  if (stack.raw)
  {
    Check(*stack.raw);
  }
  Require(stack.raw || static_cast<Index>(stack.pages.size()) == stack.header.geometry.size[2],
          "each slice has a page");
}

/** A line for each element: one letter picks the tag, and its value follows. "{" and a letter open an item of a
 * sequence, "}" closes it, and "#" starts a file as a copy of the last. */
inline std::vector<DicomFile>
DicomFilesFrom(std::string_view bytes)
{
  static const auto tags = DicomTags();
  const auto        pick = [](const auto & list, char letter) {
    return list[static_cast<unsigned char>(letter - 'A') % list.size()];
  };
  std::vector<DicomFile>       files{ { "f", {}, 0x7FE00010, {} } };
  std::vector<DicomElements *> open{ &files.back().elements };
  for (const std::string_view line : Split(bytes, "\n"))
  {
    if (line[0] == '#' && files.size() < 16)
    {
      files.push_back(files.back());
      files.back().pixelTag = line.size() == 1 ? 0x7FE00010 : line[1] == '0' ? 0 : 0x7FE00008;
      open = { &files.back().elements };
    }
    else if (line[0] == '{' && open.size() < 4)
    {
      open.push_back(&open.back()->sequences[pick(tags.second, line.back())].emplace_back());
    }
    else if (line[0] == '}' && open.size() > 1)
    {
      open.pop_back();
    }
    else
    {
      open.back()->values[pick(tags.first, line[0])] = line.substr(1);
    }
  }
  return files;
}

inline void
FeedDicom(std::string_view bytes)
{
  const DicomStack stack = DescribeDicom("f", DicomFilesFrom(bytes), Content::Either);
  Check(stack.header);
  std::vector<int> written(stack.header.geometry.size[2]);
  for (const DicomPart & part : stack.parts)
  {
    for (const DicomFrame & frame : part.frames)
    {
      ++written.at(frame.slice);
    }
  }
  Require(std::all_of(written.begin(), written.end(), [](int count) { return count == 1; }),
          "each slice has one frame");
}

inline void
FeedContainer(std::string_view bytes)
{
  const auto read = [bytes](std::uint64_t offset, std::size_t count) {
    Require(offset < bytes.size(), "reads start within the file");
    return std::string(bytes.substr(offset, count));
  };
  if (IsCutShort({ bytes.size(), read }))
  {
    RefuseDamaged("f", "it is cut");
  }
}

inline void
FeedTransforms(bool matlab, std::string_view bytes)
{
  const auto          parse = matlab ? ParseMatlabTransforms : ParseTextTransforms;
  const std::size_t   listed = parse("f", bytes, false).transforms.size();
  const TransformFile file = parse("f", bytes, true);
  Require(file.transforms.size() == listed, "the list is the same with the numbers");
  for (const StoredTransform & transform : file.transforms)
  {
    Require(transform.parameters.size() + transform.fixedParameters.size() < bytes.size(), "numbers are in the file");
    Require(!StartsWith(transform.type, "Euler3DTransform_") || transform.parameters.size() >= 6, "none is missing");
  }
}

inline void
FeedPoints(std::string_view bytes)
{
  const PointFile   file("f", std::string(bytes), 3, Geometry{});
  const std::size_t count = file.Points().size();
  Require(!file.With(std::vector<Vector>(count)).empty(), "the file is written back");
}

inline bool
FeedLinear(std::string_view bytes)
{
  const auto elastix = ParseElastixTransform("f", bytes);
  const auto found = elastix ? elastix->own : ParseLta("f", bytes);
  if (found && found->grid)
  {
    Check(ImageHeader{ *found->grid });
  }
  return found.has_value();
}

/** Whether the parser accepts the bytes. */
inline bool
Feed(std::string_view parser, std::string_view bytes)
{
  try
  {
    if (parser == "nifti" || parser == "mgh" || parser == "mrc")
    {
      // A series is refused for less, so it comes first.
      for (const Content content : { Content::Series, Content::Either })
      {
        FeedRaw(parser, bytes, content);
      }
    }
    else if (parser == "points")
    {
      FeedPoints(bytes);
    }
    else if (parser == "linear")
    {
      return FeedLinear(bytes);
    }
    else if (parser == "container")
    {
      FeedContainer(bytes);
    }
    else if (parser == "tfm" || parser == "mat")
    {
      FeedTransforms(parser == "mat", bytes);
    }
    else
    {
      Require(parser == "text" || parser == "tiff" || parser == "dicom", "the parser is known");
      (parser == "text" ? FeedText : parser == "tiff" ? FeedTiff : FeedDicom)(bytes);
    }
    return true;
  }
  catch (const InputError &)
  {
    return false;
  }
}
} // namespace mongeampere::fuzz

#endif
