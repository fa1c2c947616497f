// SPDX-License-Identifier: Apache-2.0
#include "reading/Cuts.h"
#include "base/Grid.h"
#include "headers/Containers.h"
#include "headers/Rules.h"

#include <filesystem>
#include <fstream>

namespace mongeampere
{
namespace
{
/** A file that cannot be read is empty here, and its reader says why. */
FileContents
OpenContents(const std::string & path)
{
  std::error_code     error;
  const std::uint64_t length = std::filesystem::file_size(std::filesystem::u8path(path), error);
  const auto          file = std::make_shared<std::ifstream>(std::filesystem::u8path(path), std::ios::binary);
  return {
    error ? 0 : length,
    [file, length](std::uint64_t offset, std::size_t count) {
      std::string bytes(std::min<std::uint64_t>(count, length - offset), '\0');
      file->seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
      return bytes;
    }
  };
}

/** The numbers in the text from an offset on, and whether the last of them runs up to the file's end. */
std::pair<Index, bool>
CountNumbers(const FileContents & file, std::uint64_t offset)
{
  constexpr std::size_t Block = 1 << 16;
  Index                 count = 0;
  bool                  within = false;
  for (; offset < file.length; offset += Block)
  {
    for (const char letter : file.read(offset, Block))
    {
      const bool starts = !within;
      within = letter > ' ' && letter != ',';
      count += starts && within ? 1 : 0;
    }
  }
  return { count, within };
}
} // namespace

void
RequireWholeContainer(const std::string & path)
{
  if (IsCutShort(OpenContents(path)))
  {
    RefuseDamaged(path, "it ends before its contents do");
  }
}

void
RequireWholePixels(const std::string & path, const TextHeader & text, ImageHeader & header)
{
  if (text.dataFiles.size() > 1)
  {
    return;
  }
  const std::string   name = text.dataFiles.empty() ? path : DataFilesOf(path).front();
  const std::uint64_t start = text.dataFiles.empty() ? text.length : 0;
  const FileContents  file = OpenContents(name);
  // MetaImage's reader inflates as many bytes as the header claims, whether or not the file held them.
  if (text.compressedBytes > 0 && static_cast<double>(file.length) < static_cast<double>(start) + text.compressedBytes)
  {
    RefuseDamaged(name, "it is missing, or ends before its compressed pixels do");
  }
  if (text.isAscii)
  {
    const auto [count, unended] = CountNumbers(file, start);
    if (count < Product(header.geometry.size) * header.components * header.series.Volumes())
    {
      RefuseDamaged(name, "it is missing, or holds fewer pixels than its header claims");
    }
    if (unended)
    {
      header.warnings.push_back(UnendedTextWarning(name));
    }
  }
}
} // namespace mongeampere
