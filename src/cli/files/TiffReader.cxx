// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "files/Readers.h"

#include <tiffio.h>

#include <cstring>

namespace mongeampere::cli
{
namespace
{
template <typename T>
T
TiffTag(TIFF * file, ttag_t tag, T fallback)
{
  TIFFGetField(file, tag, &fallback);
  return fallback;
}

TiffPage
CurrentPage(TIFF * file)
{
  return {
    TiffTag<std::uint32_t>(file, TIFFTAG_IMAGEWIDTH, 0),    TiffTag<std::uint32_t>(file, TIFFTAG_IMAGELENGTH, 0),
    TiffTag<std::uint32_t>(file, TIFFTAG_IMAGEDEPTH, 1),    TiffTag<std::uint16_t>(file, TIFFTAG_SAMPLESPERPIXEL, 1),
    TiffTag<std::uint16_t>(file, TIFFTAG_BITSPERSAMPLE, 1), TiffTag<std::uint16_t>(file, TIFFTAG_SAMPLEFORMAT, 1),
    TiffTag<std::uint32_t>(file, TIFFTAG_SUBFILETYPE, 0)
  };
}

/** Also notes where each directory lies, since finding one by its number walks past all before it. */
TiffFacts
GatherTiffFacts(TIFF * file, const std::string & path, std::vector<std::uint64_t> & directories)
{
  TiffFacts facts;
  facts.description = TiffTag<const char *>(file, TIFFTAG_IMAGEDESCRIPTION, "");
  facts.resolution = { TiffTag<float>(file, TIFFTAG_XRESOLUTION, 0), TiffTag<float>(file, TIFFTAG_YRESOLUTION, 0) };
  facts.resolutionUnit = TiffTag<std::uint16_t>(file, TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
  facts.orientation = TiffTag<std::uint16_t>(file, TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
  facts.compressed = TiffTag<std::uint16_t>(file, TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
  facts.bigEndian = TIFFIsBigEndian(file) != 0;
  facts.dataOffset = static_cast<Index>(std::min<std::uint64_t>(TIFFGetStrileOffset(file, 0), INT64_MAX));
  while (true)
  {
    facts.pages.push_back(CurrentPage(file));
    directories.push_back(TIFFCurrentDirOffset(file));
    if (TIFFLastDirectory(file) != 0)
    {
      return facts;
    }
    if (TIFFReadDirectory(file) == 0)
    {
      RefuseDamaged(path, Text("page ", facts.pages.size() + 1, " is missing"));
    }
  }
}

/** Strips are read as tiles of the page's whole width. */
void
ReadCurrentPage(TIFF * file, const std::string & path, std::size_t valueBytes, unsigned char * slice)
{
  const TiffPage page = CurrentPage(file);
  const bool     tiled = TIFFIsTiled(file) != 0;
  const Index    width = tiled ? TiffTag<std::uint32_t>(file, TIFFTAG_TILEWIDTH, 1) : page.width;
  const Index    height = TiffTag<std::uint32_t>(file, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, UINT32_MAX);
  const Index    rowBytes = (width * page.bits + 7) / 8;
  const tmsize_t blockBytes = tiled ? TIFFTileSize(file) : TIFFStripSize(file);
  RequireMemory(static_cast<double>(blockBytes), "Reading " + path);
  const Storage block = AllocateZeroed(blockBytes);
  std::uint32_t number = 0;
  for (Index top = 0; top < page.height; top += std::max<Index>(height, 1))
  {
    for (Index left = 0; left < page.width; left += std::max<Index>(width, 1))
    {
      const Index rows = std::min(height, page.height - top);
      const Index columns = std::min(width, page.width - left);
      const auto  read = tiled ? &TIFFReadEncodedTile : &TIFFReadEncodedStrip;
      if (read(file, number++, block.get(), blockBytes) < rows * rowBytes)
      {
        RefuseDamaged(path, "its pixels cannot be decoded");
      }
      for (Index y = 0; y < rows; ++y)
      {
        const auto *    from = static_cast<const unsigned char *>(block.get()) + y * rowBytes;
        unsigned char * to = slice + ((top + y) * page.width + left) * valueBytes;
        if (page.bits > 1)
        {
          std::memcpy(to, from, columns * valueBytes);
        }
        for (Index x = 0; page.bits == 1 && x < columns; ++x)
        {
          to[x] = from[x / 8] >> (7 - x % 8) & 1;
        }
      }
    }
  }
}

void
Calibrate(const StoredImage & stored, const Scaling & scaling, const StoredImage & image)
{
  const Index width = stored.view.geometry.size[0];
  double *    row = ScratchRow(width);
  for (Index first = 0; first < stored.Values(); first += width)
  {
    ReadPixels(stored.view, first, 1, width, row);
    std::transform(row, row + width, row, [&](double value) { return value * scaling.slope + scaling.intercept; });
    WritePixels(image.Buffer(), first, width, row);
  }
}
} // namespace

StoredImage
ReadTiffFile(const std::string & path, Content content)
{
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler(nullptr);
  // "m" keeps the file from being mapped, and "c" a huge strip from being cut into as many rows.
  const std::unique_ptr<TIFF, decltype(&TIFFClose)> file(TIFFOpen(path.c_str(), "rmc"), &TIFFClose);
  if (!file)
  {
    RefuseDamaged(path, "its first page is missing");
  }
  std::vector<std::uint64_t> directories;
  const TiffStack            stack = DescribeTiff(path, GatherTiffFacts(file.get(), path, directories), content);
  StoredImage                image = AllocateFor(stack.header, path);
  if (stack.raw)
  {
    ReadRawPixels(*stack.raw, {}, image.pixels.get());
    return image;
  }
  const StoredImage stored = stack.scaling.IsIdentity() ? image : StoredImage(image.view.geometry, stack.storedType);
  auto *            slice = static_cast<unsigned char *>(stored.pixels.get());
  for (const std::size_t page : stack.pages)
  {
    if (TIFFSetSubDirectory(file.get(), directories[page]) == 0)
    {
      RefuseDamaged(path, Text("page ", page + 1, " is missing"));
    }
    ReadCurrentPage(file.get(), path, BytesOf(stack.storedType), slice);
    slice += stored.Bytes() / stack.pages.size();
  }
  if (!stack.scaling.IsIdentity())
  {
    Calibrate(stored, stack.scaling, image);
  }
  return image;
}
} // namespace mongeampere::cli
