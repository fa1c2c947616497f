// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SeriesFile_h
#define MongeAmpere_SeriesFile_h

#include "MongeAmpereFiles.h"
#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** Calls visit(stored, value) for each value of one volume, and its place in a series of ITK's order. */
template <typename TVisit>
void
ForValuesOfVolume(const StoredImage & whole,
                  const SeriesAxes &  axes,
                  Index               number,
                  const StoredImage & volume,
                  const TVisit &      visit)
{
  WithPixelType(volume.view.type, [&](auto pixel) {
    using T = decltype(pixel);
    const Index voxels = volume.Values();
    T *         stored =
      static_cast<T *>(whole.pixels.get()) + number % axes.frames * voxels * axes.components + number / axes.frames;
    T * values = static_cast<T *>(volume.pixels.get());
    for (Index i = 0; i < voxels; ++i)
    {
      visit(stored[i * axes.components], values[i]);
    }
  });
}

/** Frames and components on one grid, all in memory, which ITK writes as one image whose last axis counts the frames.
 */
class Series
{
public:
  Series(const Geometry & grid, PixelType type, const SeriesAxes & axes);

  /** Shares the pixels of a series that has one component. */
  [[nodiscard]] StoredImage
  Frame(std::size_t number) const;

  void
  SetVolume(Index number, const StoredImage & volume) const;

  /** Reads the file back, and throws if it has lost the values or their place in space. */
  void
  Write(const std::string & path) const;

  /** Throws as Write would, at the cost of a few voxels. Returns how many bytes of pixels it wrote. */
  static std::size_t
  TryFormat(const std::string & path, Geometry grid, PixelType type, SeriesAxes axes);

private:
  SeriesAxes  m_Axes;
  StoredImage m_Frames;
};
} // namespace mongeampere::cli

#endif
