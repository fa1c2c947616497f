// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Readers_h
#define MongeAmpere_Readers_h

#include "MongeAmpereFiles.h"
#include "files/ImageFile.h"

/** \file One reader for each FileFormat. Each drives a library, and leaves the rules to the core. */

namespace mongeampere::cli
{
StoredImage
ReadRawFile(const std::string & path, Content content);

/** A stream of a gzip file's contents. */
ByteStream
OpenGzip(const std::string & path);

StoredImage
ReadTiffFile(const std::string & path, Content content);

StoredImage
ReadDicom(const std::string & path, Content content);

ImageHeader
DescribeItkFile(const std::string & path, Content content);

/** A series comes whole, frame after frame with each voxel's components together. */
StoredImage
ReadItkFile(const std::string & path, Content content);

/** Also passes on the header's warnings. */
inline StoredImage
AllocateFor(const ImageHeader & header, const std::string & path)
{
  RequireRoomFor(header, path);
  PrintFileWarnings(header.warnings);
  return { header.geometry, header.type, header.components };
}
} // namespace mongeampere::cli

#endif
