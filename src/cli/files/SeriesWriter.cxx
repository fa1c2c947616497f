// SPDX-License-Identifier: Apache-2.0
#include "files/SeriesWriter.h"

#include "base/Text.h"
#include "files/SeriesFile.h"

#include <fstream>

namespace mongeampere::cli
{
namespace
{
using VolumeSource = std::function<void(const VolumeSink &)>;

/** The key of the sizes, for the formats in which bare frames can follow a header of text; empty for the others. */
std::string
SizesKeyOf(const std::string & path, const SeriesAxes & axes)
{
  const std::filesystem::path extension = std::filesystem::path(path).extension();
  return axes.components > 1 ? "" : extension == ".mha" ? "\nDimSize =" : extension == ".nrrd" ? "\nsizes:" : "";
}

/** Under ITK's header for a tiny series in the same place, with the true sizes filled in. */
void
WritePlainSeries(const StoredImage &  volume,
                 const SeriesAxes &   axes,
                 const VolumeSource & produce,
                 const std::string &  path)
{
  const Geometry &  grid = volume.view.geometry;
  const std::size_t pixelBytes = Series::TryFormat(path, grid, volume.view.type, axes);
  std::string       header(std::filesystem::file_size(path) - pixelBytes, '\0');
  std::ifstream(path, std::ios::binary).read(header.data(), static_cast<std::streamsize>(header.size()));
  std::string sizes = SizesKeyOf(path, axes);
  const auto  first = header.find(sizes);
  for (unsigned int axis = 0; axis <= grid.dimension; ++axis)
  {
    sizes += Text(" ", axis < grid.dimension ? grid.size[axis] : axes.frames);
  }
  header.replace(first, header.find('\n', first + 1) - first, sizes);

  std::ofstream file(path, std::ios::binary);
  const auto    check = [&] {
    if (!file)
    {
      throw std::system_error(errno, std::generic_category());
    }
  };
  file << header;
  produce([&](const StoredImage & next) {
    file.write(static_cast<const char *>(next.view.data), static_cast<std::streamsize>(next.Bytes()));
    check();
  });
  file.close();
  check();
}

/** Calls write(a path, the source), and keeps what the source throws from passing for a failure to write. */
void
StreamSeries(const Outputs &                                                        outputs,
             const std::string &                                                    path,
             const VolumeSource &                                                   produce,
             const std::function<void(const std::string &, const VolumeSource &)> & write)
{
  bool               producing = false;
  std::exception_ptr failure;
  outputs.WriteHere(path, [&](const std::string & staged) {
    try
    {
      write(staged, [&](const VolumeSink & sink) {
        producing = true;
        produce([&](const StoredImage & next) {
          producing = false;
          sink(next);
          producing = true;
        });
        producing = false;
      });
    }
    catch (...)
    {
      if (!producing)
      {
        throw;
      }
      failure = std::current_exception();
    }
  });
  if (failure)
  {
    std::rethrow_exception(failure);
  }
}
} // namespace

void
WriteSeries(const Outputs &      outputs,
            const std::string &  path,
            const StoredImage &  volume,
            const SeriesAxes &   axes,
            unsigned int         threads,
            const VolumeSource & produce)
{
  const Geometry & grid = volume.view.geometry;
  if (axes.Volumes() == 1)
  {
    outputs.RequireFormatHolds(path, grid, volume.view.type);
    produce([&](const StoredImage & only) { outputs.WriteImage(path, only); });
  }
  else if (SuitsNiftiWriter(volume, path))
  {
    outputs.RequireFormatHolds(path, grid, volume.view.type);
    StreamSeries(outputs, path, produce, [&](const std::string & staged, const VolumeSource & source) {
      WriteNiftiSeries(volume, axes, source, staged, threads);
    });
  }
  else if (!SizesKeyOf(path, axes).empty())
  {
    StreamSeries(outputs, path, produce, [&](const std::string & staged, const VolumeSource & source) {
      WritePlainSeries(volume, axes, source, staged);
    });
  }
  else
  {
    outputs.Try(path, [&](const std::string & staged) { Series::TryFormat(staged, grid, volume.view.type, axes); });
    const Series whole(grid, volume.view.type, axes);
    Index        number = 0;
    produce([&](const StoredImage & next) { whole.SetVolume(number++, next); });
    outputs.Write(path, [&](const std::string & staged) { whole.Write(staged); });
  }
}
} // namespace mongeampere::cli
