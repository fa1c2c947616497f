// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Containers_h
#define MongeAmpere_Containers_h

#include <cstdint>
#include <functional>
#include <string>

namespace mongeampere
{
/** A file that is read in pieces. */
struct FileContents
{
  std::uint64_t length;
  /** At most `count` bytes, from an offset within the file. */
  std::function<std::string(std::uint64_t offset, std::size_t count)> read;
};

/** Whether a PNG, JPEG, TIFF or HDF5 file ends before its own structure does. On such files their libraries crash,
 * invent pixels, drop the spacing, or print pages. Any other file passes. */
bool
IsCutShort(const FileContents & file);
} // namespace mongeampere

#endif
