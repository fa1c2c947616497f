// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "headers/Bytes.h"
#include "headers/RawHeaders.h"
#include "headers/TextParsing.h"
#include "image/Pixels.h"
#include "reading/Paths.h"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>

namespace mongeampere
{
namespace
{
constexpr Index RawBlockValues = Index{ 1 } << 16;

bool
StartsAsGzip(const std::string & path)
{
  return StartOfFile(path, 3) == "\x1F\x8B\x08";
}

ByteStream
OpenBytes(const std::string & path, bool gzipped, const Gunzip & gunzip)
{
  if (gzipped)
  {
    return gunzip(path);
  }
  const auto file = std::make_shared<std::ifstream>(std::filesystem::u8path(path), std::ios::binary);
  if (!*file)
  {
    Refuse("Cannot read ", path, ": ", std::generic_category().message(errno), ". Check the path.");
  }
  return [file](char * bytes, std::size_t count) {
    return static_cast<std::size_t>(file->read(bytes, static_cast<std::streamsize>(count)).gcount());
  };
}

[[noreturn]] void
RefuseShortFile(const RawImage & image)
{
  RefuseDamaged(image.dataFile, "it holds fewer pixels than its header claims");
}

/** Before any memory is set aside for a header that lies. */
void
RequireLongEnough(const RawImage & image)
{
  constexpr double MostDeflation = 1032;
  std::error_code  error;
  const auto length = static_cast<double>(std::filesystem::file_size(std::filesystem::u8path(image.dataFile), error));
  if (error)
  {
    Refuse(
      "Cannot read ", image.dataFile, ", which holds the pixels: ", error.message(), ". Put it beside its header.");
  }
  const Index bytes =
    Product(image.header.geometry.size) * image.header.components * static_cast<Index>(BytesOf(image.storedType));
  if (length * (image.gzipped ? MostDeflation : 1) <
      static_cast<double>(image.offset) +
        static_cast<double>(bytes) * static_cast<double>(image.header.series.Volumes()))
  {
    RefuseShortFile(image);
  }
}

/** Returns how many bytes there were. */
Index
SkipBytes(const ByteStream & stream, Index count)
{
  std::vector<char> block(RawBlockValues);
  Index             skipped = 0;
  for (Index got = 1; skipped < count && got > 0; skipped += got)
  {
    got = static_cast<Index>(stream(block.data(), static_cast<std::size_t>(std::min(count - skipped, RawBlockValues))));
  }
  return skipped;
}

double
FromHalfFloat(unsigned int bits)
{
  const int    exponent = static_cast<int>(bits >> 10U & 31U);
  const double fraction = bits & 1023U;
  const double beyond =
    fraction == 0 ? std::numeric_limits<double>::infinity() : std::numeric_limits<double>::quiet_NaN();
  const double size =
    exponent == 31 ? beyond : std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, exponent - 25);
  return bits >> 15U == 0 ? size : -size;
}

/** Writes `count` stored values, from the one numbered `first`, all of one component. */
void
DecodeBlock(const RawImage & image, const void * stored, Index first, Index count, void * pixels)
{
  const ImageHeader & header = image.header;
  double *            values = ScratchRow(count);
  ReadPixels({ stored, image.storedType, {} }, 0, 1, count, values);
  for (Index i = 0; i < count; ++i)
  {
    const double value = image.halfFloats ? FromHalfFloat(static_cast<unsigned int>(values[i])) : values[i];
    values[i] = image.scaling.IsIdentity() ? value : value * image.scaling.slope + image.scaling.intercept;
  }
  const Index voxels = Product(header.geometry.size);
  const auto  write = [&](auto * output) {
    output += first % voxels * header.components + first / voxels;
    for (Index i = 0; i < count; ++i)
    {
      output[i * header.components] = static_cast<std::remove_pointer_t<decltype(output)>>(values[i]);
    }
  };
  // Values that need decoding are always read as real.
  header.type == PixelType::Double ? write(static_cast<double *>(pixels)) : write(static_cast<float *>(pixels));
}

void
ReadVolume(const RawImage & image, const ByteStream & stream, void * pixels)
{
  const ImageHeader & header = image.header;
  const Index         voxels = Product(header.geometry.size);
  const auto          width = static_cast<Index>(BytesOf(image.storedType));
  const bool    asStored = header.type == image.storedType && header.components == 1 && image.scaling.IsIdentity();
  const Storage block = AllocateZeroed(RawBlockValues * width);
  for (Index first = 0, count = 0; first < voxels * header.components; first += count)
  {
    count = std::min(RawBlockValues, voxels - first % voxels);
    char * bytes = asStored ? static_cast<char *>(pixels) + first * width : static_cast<char *>(block.get());
    if (static_cast<Index>(stream(bytes, count * width)) != count * width)
    {
      RefuseShortFile(image);
    }
    for (Index i = 0; image.bigEndian != HostIsBigEndian() && i < count; ++i)
    {
      std::reverse(bytes + i * width, bytes + (i + 1) * width);
    }
    if (!asStored)
    {
      DecodeBlock(image, bytes, first, count, pixels);
    }
  }
}

/** Colours are stored voxel by voxel, in a byte each. */
void
ReadColourChannels(const RawImage &                   image,
                   const ByteStream &                 stream,
                   char *                             pixels,
                   const std::function<void(Index)> & take)
{
  const Extent &    size = image.header.geometry.size;
  const Index       channels = image.header.series.components;
  std::vector<char> stored(static_cast<std::size_t>(Product(size) * channels));
  for (std::size_t first = 0; first < stored.size(); first += RawBlockValues)
  {
    const std::size_t count = std::min<std::size_t>(RawBlockValues, stored.size() - first);
    if (stream(&stored[first], count) != count)
    {
      RefuseShortFile(image);
    }
  }
  for (Index channel = 0; channel < channels; ++channel)
  {
    for (Index voxel = 0; voxel < Product(size); ++voxel)
    {
      pixels[voxel] = stored[voxel * channels + channel];
    }
    take(channel);
  }
}
} // namespace

RawImage
DescribeRawImage(const std::string & path, Content content, const Gunzip & gunzip)
{
  const RawFormat format = RawFormatOf(path).value();
  const bool      detached = format == RawFormat::NiftiPair;
  const auto [headerFile, dataFile] = detached ? PairOf(path) : std::pair(path, path);
  std::string start(RawHeaderBytes, '\0');
  start.resize(OpenBytes(headerFile, StartsAsGzip(headerFile), gunzip)(start.data(), start.size()));
  RawImage image = format == RawFormat::Mgh   ? ParseMgh(path, start, content)
                   : format == RawFormat::Mrc ? ParseMrc(path, start, content)
                                              : ParseNifti(path, start, detached, content);
  image.dataFile = dataFile;
  // Bare pixels may start with any bytes, gzip's among them.
  image.gzipped = StartsAsGzip(dataFile) && (!detached || EndsWith(ToLower(dataFile), ".gz"));
  RequireLongEnough(image);
  return image;
}

void
ReadRawVolumes(const RawImage & image, const Gunzip & gunzip, void * pixels, const std::function<void(Index)> & take)
{
  RequireLongEnough(image);
  const ByteStream stream = OpenBytes(image.dataFile, image.gzipped, gunzip);
  if (SkipBytes(stream, image.offset) != image.offset)
  {
    RefuseShortFile(image);
  }
  const ImageHeader & header = image.header;
  if (header.series.colour)
  {
    ReadColourChannels(image, stream, static_cast<char *>(pixels), take);
  }
  for (Index volume = 0; !header.series.colour && volume < header.series.Volumes(); ++volume)
  {
    ReadVolume(image, stream, pixels);
    take(volume);
  }
  // Reading on to the end makes gzip compare its checksum.
  constexpr Index MostTrailingBytes = Index{ 1 } << 26;
  SkipBytes(stream, image.gzipped ? MostTrailingBytes : 0);
}

void
ReadRawPixels(const RawImage & image, const Gunzip & gunzip, void * pixels)
{
  ReadRawVolumes(image, gunzip, pixels, [](Index) {});
  const ImageHeader & header = image.header;
  if (header.components > 1)
  {
    ConvertVectors(header, pixels, header.type, pixels);
  }
}
} // namespace mongeampere
