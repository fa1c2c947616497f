// SPDX-License-Identifier: Apache-2.0
#include "files/SeriesReader.h"

#include "files/ImageFile.h"
#include "files/Readers.h"
#include "files/SeriesFile.h"

namespace mongeampere::cli
{
SeriesReader::SeriesReader(const std::string & path)
{
  BlameForErrors(path, [&] { Open(path); });
  m_Volume.view.name = path;
}

void
SeriesReader::Open(const std::string & path)
{
  const FileFormat format = FormatOf(path);
  if (format == FileFormat::Tiff || format == FileFormat::Dicom)
  {
    m_Volume = ReadImage(path);
    return;
  }
  if (format == FileFormat::Raw)
  {
    m_Stream = DescribeRawImage(path, Content::Series, &OpenGzip);
  }
  const ImageHeader header = m_Stream ? m_Stream->header : DescribeItkFile(path, Content::Series);
  m_Axes = header.series;
  m_Stream = m_Stream ? m_Stream : DescribePlainSeries(path, header);
  m_Volume = m_Stream ? AllocateFor(header, path) : ReadItkFile(path, Content::Series);
  if (!m_Stream && m_Axes.Volumes() > 1)
  {
    m_Whole = m_Volume;
    m_Volume = AllocateFor({ m_Whole.view.geometry, m_Whole.view.type }, path);
  }
}

void
SeriesReader::ForEachVolume(const std::function<void()> & visit) const
{
  if (m_Stream)
  {
    ReadRawVolumes(*m_Stream, &OpenGzip, m_Volume.pixels.get(), [&](Index) { visit(); });
    return;
  }
  for (Index number = 0; number < m_Axes.Volumes(); ++number)
  {
    if (m_Whole.pixels)
    {
      ForValuesOfVolume(m_Whole, m_Axes, number, m_Volume, [](auto stored, auto & value) { value = stored; });
    }
    visit();
  }
}
} // namespace mongeampere::cli
