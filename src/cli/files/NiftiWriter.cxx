// SPDX-License-Identifier: Apache-2.0
#include "files/NiftiWriter.h"

#include "base/Affine.h"
#include "base/Workers.h"
#include "files/ImageFile.h"

#include "itk_zlib.h"

#include <array>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>

namespace mongeampere::cli
{
namespace
{
using FileBytes = std::vector<unsigned char>;

bool
IsSheared(const Matrix & direction)
{
  const Matrix products = Transpose(direction) * direction;
  return std::max({ std::abs(products[0][1]), std::abs(products[0][2]), std::abs(products[1][2]) }) > 1e-4;
}

/** Only the sform holds a shear. No qform is given, since ITK would take it and misplace the image without a word. */
void
SetSformAlone(const Geometry & grid, FileBytes & header)
{
  constexpr std::size_t                 CodesAt = 252;
  constexpr std::size_t                 RowsAt = 280;
  constexpr std::array<std::int16_t, 2> NoQformAndScanner{ 0, 1 };
  const AffineMap                       toLps = IndexToPoint(grid);
  std::array<float, 12>                 rows{};
  for (std::size_t i = 0; i < rows.size(); ++i)
  {
    const double value = i % 4 < 3 ? toLps.matrix[i / 4][i % 4] : toLps.offset[i / 4];
    rows[i] = static_cast<float>(i / 4 < 2 ? -value : value);
  }
  std::memcpy(&header[CodesAt], NoQformAndScanner.data(), sizeof(NoQformAndScanner));
  std::memcpy(&header[RowsAt], rows.data(), sizeof(rows));
}

/** ITK's header for a tiny image in the same place, with the true size filled in. */
FileBytes
NiftiHeaderOf(const StoredImage & image, const std::string & scratchPath)
{
  constexpr std::size_t HeaderBytes = 352;
  constexpr std::size_t SizesAt = 42;
  Geometry              tiny = image.view.geometry;
  for (Index & size : tiny.size)
  {
    size = std::min<Index>(size, 2);
  }
  const bool sheared = IsSheared(tiny.direction);
  tiny.direction = sheared ? IdentityMatrix : tiny.direction;
  const StoredImage probe(tiny, image.view.type, image.components);
  WriteImage(probe, scratchPath);
  std::ifstream file(scratchPath, std::ios::binary);
  FileBytes     header(std::istreambuf_iterator<char>(file), {});
  std::filesystem::remove(scratchPath);
  if (header.size() != HeaderBytes + probe.Bytes())
  {
    throw std::runtime_error("the header came out incomplete");
  }
  header.resize(HeaderBytes);
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    const auto size = static_cast<std::int16_t>(image.view.geometry.size[axis]);
    std::memcpy(&header[SizesAt + axis * sizeof(size)], &size, sizeof(size));
  }
  if (sheared)
  {
    SetSformAlone(image.view.geometry, header);
  }
  return header;
}

void
SetSeriesAxes(const SeriesAxes & series, FileBytes & header)
{
  enum Offset : std::uint8_t
  {
    Dimensions = 40,
    Frames = 48,
    Components = 50,
    Intent = 68,
    TimeStep = 92,
    Units = 123,
    FirstTime = 136
  };
  constexpr std::uint8_t MillimetresAndSeconds = 2 + 8;
  constexpr int          VectorIntent = 1007;
  if (std::max(series.frames, series.components) > std::numeric_limits<std::int16_t>::max())
  {
    throw std::runtime_error("NIfTI holds at most 32767 frames");
  }
  const auto set = [&](Offset at, auto value) { std::memcpy(&header[at], &value, sizeof(value)); };
  set(Dimensions, static_cast<std::int16_t>(series.components > 1 ? 5 : 4));
  set(Frames, static_cast<std::int16_t>(series.frames));
  set(Components, static_cast<std::int16_t>(series.components));
  set(Intent,
      static_cast<std::int16_t>(series.niftiIntent == 0 && series.components > 1 ? VectorIntent : series.niftiIntent));
  set(TimeStep, static_cast<float>(series.timeStep));
  set(Units, MillimetresAndSeconds);
  set(FirstTime, static_cast<float>(series.firstTime));
}

/** NIfTI stores each component whole before the next. */
void
CopyComponent(const StoredImage & image, Index component, Index first, Index count, FileBytes & bytes)
{
  WithPixelType(image.view.type, [&, stride = Index{ image.components }](auto pixel) {
    const auto * values = static_cast<const decltype(pixel) *>(image.view.data) + first * stride + component;
    bytes.resize(static_cast<std::size_t>(count) * sizeof(pixel));
    unsigned char * to = bytes.data();
    for (Index i = 0; i < count; ++i)
    {
      std::memcpy(to + i * sizeof(pixel), values + i * stride, sizeof(pixel));
    }
  });
}

/** Whether the entropy of a sample of the bytes promises to save an eighth of them. */
bool
IsWorthCoding(const FileBytes & bytes)
{
  // An odd stride meets each byte of a pixel equally often.
  constexpr std::size_t   Stride = 17;
  std::array<double, 256> counts{};
  double                  total = 0;
  for (std::size_t i = 0; i < bytes.size(); i += Stride)
  {
    ++counts[bytes[i]];
    ++total;
  }
  double bits = 0;
  for (const double count : counts)
  {
    bits += count > 0 ? count * std::log2(total / count) : 0;
  }
  return bits < 7 * total;
}

/** A stretch of the file. Each is deflated by itself and ends on a whole byte, so that together they are one stream. */
struct Stretch
{
  FileBytes plain;
  FileBytes deflated;
  uLong     checksum{ 0 };

  void
  Deflate(int level, int strategy, int flush)
  {
    constexpr int         NoWrapper = -MAX_WBITS;
    constexpr std::size_t FlushBytes = 16;
    z_stream              stream{};
    if (deflateInit2(&stream, level, Z_DEFLATED, NoWrapper, MAX_MEM_LEVEL, strategy) != Z_OK)
    {
      throw std::bad_alloc();
    }
    deflated.resize(deflateBound(&stream, plain.size()) + FlushBytes);
    stream.next_in = plain.data();
    stream.avail_in = static_cast<uInt>(plain.size());
    stream.next_out = deflated.data();
    stream.avail_out = static_cast<uInt>(deflated.size());
    const bool whole = deflate(&stream, flush) >= Z_OK && stream.avail_out > 0;
    deflated.resize(stream.total_out);
    deflateEnd(&stream);
    if (!whole)
    {
      throw std::runtime_error("zlib could not compress it");
    }
    checksum = crc32(0, plain.data(), static_cast<uInt>(plain.size()));
  }
};

/** A file of stretches, which are deflated beforehand if it is zipped. */
class StretchFile
{
public:
  StretchFile(const std::string & path, bool zipped)
    : m_File(path, std::ios::binary)
    , m_Zipped(zipped)
  {
    if (zipped)
    {
      // gzip's mark and method, with no flags or time, from an unknown system.
      Put({ 0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 0xFF });
    }
  }

  void
  Append(const Stretch & stretch)
  {
    Put(m_Zipped ? stretch.deflated : stretch.plain);
    m_Checksum = crc32_combine(m_Checksum, stretch.checksum, static_cast<z_off_t>(stretch.plain.size()));
    m_Length += stretch.plain.size();
  }

  void
  Close()
  {
    if (m_Zipped)
    {
      Stretch end;
      end.Deflate(Z_DEFAULT_COMPRESSION, Z_DEFAULT_STRATEGY, Z_FINISH);
      for (const uLong word : { m_Checksum, m_Length })
      {
        for (const unsigned int shift : { 0, 8, 16, 24 })
        {
          end.deflated.push_back(static_cast<unsigned char>(word >> shift));
        }
      }
      Put(end.deflated);
    }
    m_File.close();
    Check();
  }

private:
  void
  Put(const FileBytes & bytes)
  {
    m_File.write(reinterpret_cast<const char *>(bytes.data()), static_cast<std::streamsize>(bytes.size()));
    Check();
  }

  void
  Check() const
  {
    if (!m_File)
    {
      throw std::system_error(errno, std::generic_category());
    }
  }

  std::ofstream m_File;
  bool          m_Zipped;
  uLong         m_Checksum{ 0 };
  uLong         m_Length{ 0 };
};

bool
IsZippedNifti(const std::filesystem::path & path)
{
  return path.extension() == ".gz" && path.stem().extension() == ".nii";
}
} // namespace

bool
SuitsNiftiWriter(const StoredImage & image, const std::string & path)
{
  const Extent & size = image.view.geometry.size;
  return (IsZippedNifti(path) || std::filesystem::path(path).extension() == ".nii") &&
         *std::max_element(size.begin(), size.end()) <= std::numeric_limits<std::int16_t>::max();
}

void
WriteNifti(const StoredImage & image, const std::string & path, unsigned int threads)
{
  WriteNiftiSeries(
    image, {}, [&](const VolumeSink & sink) { sink(image); }, path, threads);
}

void
WriteNiftiSeries(const StoredImage &                             volume,
                 const SeriesAxes &                              series,
                 const std::function<void(const VolumeSink &)> & produce,
                 const std::string &                             path,
                 unsigned int                                    threads)
{
  constexpr Index VoxelsPerStretch = 1 << 15;
  constexpr Index StretchesAtOnce = 64;
  const bool      zipped = IsZippedNifti(path);
  // Computed values hardly repeat but in runs, and the search for other repeats is most of zlib's time.
  const bool computed = volume.view.type == PixelType::Float || volume.view.type == PixelType::Double;
  const auto pack = [&](Stretch & stretch) {
    if (zipped)
    {
      const int level = !computed || IsWorthCoding(stretch.plain) ? Z_DEFAULT_COMPRESSION : Z_NO_COMPRESSION;
      stretch.Deflate(level, computed ? Z_RLE : Z_DEFAULT_STRATEGY, Z_SYNC_FLUSH);
    }
  };
  Stretch header{ NiftiHeaderOf(volume, std::filesystem::path(path).replace_filename("header.nii").string()), {} };
  if (series.Volumes() > 1)
  {
    SetSeriesAxes(series, header.plain);
  }
  pack(header);
  StretchFile file(path, zipped);
  file.Append(header);

  const Workers        workers({ threads, {}, {} });
  const Index          voxels = Product(volume.view.geometry.size);
  const Index          perComponent = (voxels + VoxelsPerStretch - 1) / VoxelsPerStretch;
  std::vector<Stretch> stretches(StretchesAtOnce);
  produce([&](const StoredImage & image) {
    for (Index done = 0; done < perComponent * image.components; done += StretchesAtOnce)
    {
      const Index count = std::min(StretchesAtOnce, perComponent * image.components - done);
      workers.ForRanges(count, VoxelsPerStretch, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i)
        {
          const Index first = (done + i) % perComponent * VoxelsPerStretch;
          CopyComponent(
            image, (done + i) / perComponent, first, std::min(VoxelsPerStretch, voxels - first), stretches[i].plain);
          pack(stretches[i]);
        }
      });
      std::for_each_n(stretches.begin(), count, [&](const Stretch & stretch) { file.Append(stretch); });
    }
  });
  file.Close();
}
} // namespace mongeampere::cli
