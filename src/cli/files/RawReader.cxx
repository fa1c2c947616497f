// SPDX-License-Identifier: Apache-2.0
#include "files/Readers.h"

#include "itk_zlib.h"

namespace mongeampere::cli
{
ByteStream
OpenGzip(const std::string & path)
{
  const std::shared_ptr<gzFile_s> file(gzopen(path.c_str(), "rb"), [](gzFile opened) { gzclose(opened); });
  return [file, path](char * bytes, std::size_t count) {
    const int got = gzread(file.get(), bytes, static_cast<unsigned int>(count));
    int       status = Z_OK;
    gzerror(file.get(), &status);
    // zlib reads ahead, and so may meet the end of a short file before its caller does.
    if (got < 0 || (status != Z_OK && static_cast<std::size_t>(got) < count))
    {
      RefuseDamaged(path, "it does not decompress");
    }
    return static_cast<std::size_t>(got);
  };
}

StoredImage
ReadRawFile(const std::string & path, Content content)
{
  const RawImage raw = DescribeRawImage(path, content, &OpenGzip);
  StoredImage    image = AllocateFor(raw.header, path);
  ReadRawPixels(raw, &OpenGzip, image.pixels.get());
  return image;
}
} // namespace mongeampere::cli
