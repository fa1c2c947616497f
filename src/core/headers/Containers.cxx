// SPDX-License-Identifier: Apache-2.0
#include "headers/Containers.h"
#include "headers/Bytes.h"
#include "headers/TextParsing.h"

namespace mongeampere
{
namespace
{
/** Beyond the file's end it is 0. */
template <typename T>
std::uint64_t
NumberInFile(const FileContents & file, std::uint64_t offset, bool bigEndian = true)
{
  return offset < file.length ? HeaderBytes(file.read(offset, sizeof(T)), bigEndian).At<T>(0) : 0;
}

/** Each chunk has a length, a name, its data and a checksum. */
bool
IsPngCut(const FileContents & file)
{
  constexpr std::uint64_t Frame = 12;
  for (std::uint64_t at = 8; at + Frame <= file.length; at += Frame + NumberInFile<std::uint32_t>(file, at))
  {
    if (file.read(at + 4, 4) == "IEND")
    {
      return false;
    }
  }
  return true;
}

/** The segments before the pixels give their lengths, and may hold a whole thumbnail. A marker ends the pixels. */
bool
IsJpegCut(const FileContents & file)
{
  constexpr std::uint64_t StartOfScan = 0xFFDA;
  constexpr std::uint64_t Filler = 0xFFFF;
  for (std::uint64_t at = 2; at < file.length;)
  {
    const std::uint64_t marker = NumberInFile<std::uint16_t>(file, at);
    if (marker == StartOfScan || marker >> 8U != 0xFF)
    {
      return file.read(at, file.length - at).find("\xFF\xD9") == std::string::npos;
    }
    at += marker == Filler ? 1 : 2 + NumberInFile<std::uint16_t>(file, at + 2);
  }
  return true;
}

/** The description and the resolutions of the first page may lie at the file's end, where OME puts its notes. */
template <typename TOffset, typename TEntries>
bool
IsTiffCut(const FileContents & file, bool bigEndian)
{
  constexpr std::uint64_t Description = 270;
  constexpr std::uint64_t XResolution = 282;
  constexpr std::uint64_t YResolution = 283;
  constexpr std::uint64_t RationalBytes = 8;
  const std::uint64_t     directory = NumberInFile<TOffset>(file, sizeof(TOffset), bigEndian);
  std::uint64_t           at = directory + sizeof(TEntries);
  for (std::uint64_t left = std::min<std::uint64_t>(NumberInFile<TEntries>(file, directory, bigEndian), UINT16_MAX);
       left > 0 && at < file.length;
       --left, at += 4 + 2 * sizeof(TOffset))
  {
    const std::uint64_t tag = NumberInFile<std::uint16_t>(file, at, bigEndian);
    const std::uint64_t bytes = tag == Description ? NumberInFile<TOffset>(file, at + 4, bigEndian)
                                : tag == XResolution || tag == YResolution ? RationalBytes
                                                                           : 0;
    // A value that fits in place of its offset lies there.
    if (bytes > sizeof(TOffset) &&
        (bytes > file.length || NumberInFile<TOffset>(file, at + 4 + sizeof(TOffset), bigEndian) > file.length - bytes))
    {
      return true;
    }
  }
  return false;
}

/** The superblock gives the file's length, after two other addresses. */
bool
IsHdf5Cut(const FileContents & file)
{
  const std::uint64_t version = NumberInFile<std::uint8_t>(file, 8);
  const std::uint64_t addressBytes = NumberInFile<std::uint8_t>(file, version < 2 ? 13 : 9);
  const std::uint64_t at = (version < 2 ? 24 + 4 * version : 12) + 2 * addressBytes;
  return file.length < at + sizeof(std::uint64_t) ||
         (addressBytes == sizeof(std::uint64_t) && file.length < NumberInFile<std::uint64_t>(file, at, false));
}
} // namespace

bool
IsCutShort(const FileContents & file)
{
  using namespace std::string_view_literals;
  const std::string start = file.length == 0 ? "" : file.read(0, 8);
  if (StartsWith(start, "II*\0"sv) || StartsWith(start, "MM\0*"sv))
  {
    return IsTiffCut<std::uint32_t, std::uint16_t>(file, start[0] == 'M');
  }
  if (StartsWith(start, "II+\0"sv) || StartsWith(start, "MM\0+"sv))
  {
    return IsTiffCut<std::uint64_t, std::uint64_t>(file, start[0] == 'M');
  }
  return (StartsWith(start, "\x89PNG") && IsPngCut(file)) || (StartsWith(start, "\xFF\xD8") && IsJpegCut(file)) ||
         (StartsWith(start, "\x89HDF") && IsHdf5Cut(file));
}
} // namespace mongeampere
