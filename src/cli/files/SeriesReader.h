// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_SeriesReader_h
#define MongeAmpere_SeriesReader_h

#include "MongeAmpereFiles.h"
#include "image/StoredImage.h"

namespace mongeampere::cli
{
/** An image of any number of frames and components, as one scalar volume after another. Where the file holds them in
 * that order, only one is in memory at a time. */
class SeriesReader
{
public:
  /** Throws InputError, with the path, as ReadImage does. */
  explicit SeriesReader(const std::string & path);

  /** Its pixels are those of the current volume, within ForEachVolume. */
  [[nodiscard]] const ImageView &
  Volume() const
  {
    return m_Volume.view;
  }

  [[nodiscard]] const SeriesAxes &
  Axes() const
  {
    return m_Axes;
  }

  void
  ForEachVolume(const std::function<void()> & visit) const;

private:
  void
  Open(const std::string & path);

  SeriesAxes              m_Axes;
  StoredImage             m_Volume;
  std::optional<RawImage> m_Stream;
  /** All the frames, with each voxel's components together, if they are several and cannot be streamed. */
  StoredImage m_Whole;
};
} // namespace mongeampere::cli

#endif
