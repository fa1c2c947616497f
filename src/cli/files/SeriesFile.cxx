// SPDX-License-Identifier: Apache-2.0
#include "files/SeriesFile.h"

#include "base/Text.h"
#include "files/ItkFile.h"

#include "itkImageIOFactory.h"

#include <cstring>

namespace mongeampere::cli
{
namespace
{
itk::ImageIOBase::Pointer
OpenSeries(const std::string & path, itk::IOFileModeEnum mode)
{
  itk::ImageIOBase::Pointer io = itk::ImageIOFactory::CreateImageIO(path.c_str(), mode);
  if (!io)
  {
    throw std::runtime_error("ITK has no such format");
  }
  io->SetFileName(path);
  return io;
}

void
DescribeSeries(const StoredImage & frames, const SeriesAxes & axes, itk::ImageIOBase & io)
{
  const Geometry &   grid = frames.view.geometry;
  const unsigned int dimension = grid.dimension + (axes.frames > 1 ? 1 : 0);
  itk::ImageIORegion region(dimension);
  io.SetNumberOfDimensions(dimension);
  for (unsigned int axis = 0; axis < dimension; ++axis)
  {
    const bool          spatial = axis < grid.dimension;
    std::vector<double> direction(dimension);
    direction.back() = spatial ? 0 : 1;
    for (unsigned int row = 0; spatial && row < grid.dimension; ++row)
    {
      direction[row] = grid.direction[row][axis];
    }
    region.SetSize(axis, static_cast<itk::SizeValueType>(spatial ? grid.size[axis] : axes.frames));
    io.SetDimensions(axis, region.GetSize(axis));
    io.SetOrigin(axis, spatial ? grid.origin[axis] : axes.firstTime);
    io.SetSpacing(axis, spatial ? grid.spacing[axis] : axes.timeStep);
    io.SetDirection(axis, direction);
  }
  using Pixel = itk::IOPixelEnum;
  const Pixel colour = axes.components == 3 ? Pixel::RGB : Pixel::RGBA;
  io.SetComponentType(ComponentTypeOf(frames.view.type));
  io.SetPixelType(axes.components == 1 ? Pixel::SCALAR : axes.colour && axes.components > 2 ? colour : Pixel::VECTOR);
  io.SetNumberOfComponents(static_cast<unsigned int>(axes.components));
  io.SetIORegion(region);
}

bool
DescribeSameSeries(const itk::ImageIOBase & a, const itk::ImageIOBase & b)
{
  // Headers may round to float or to six digits.
  const auto near = [](double x, double y) { return std::abs(x - y) <= 1e-3 * std::max(std::abs(x), 1.0); };
  bool same = a.GetNumberOfDimensions() == b.GetNumberOfDimensions() && a.GetComponentSize() == b.GetComponentSize() &&
              a.GetNumberOfComponents() == b.GetNumberOfComponents();
  for (unsigned int axis = 0; same && axis < a.GetNumberOfDimensions(); ++axis)
  {
    const std::vector<double> first = a.GetDirection(axis);
    const std::vector<double> second = b.GetDirection(axis);
    same = a.GetDimensions(axis) == b.GetDimensions(axis) && near(a.GetOrigin(axis), b.GetOrigin(axis)) &&
           near(1, b.GetSpacing(axis) / a.GetSpacing(axis)) &&
           std::equal(first.begin(), first.end(), second.begin(), second.end(), near);
  }
  return same;
}

/** The frames stand where a field's components would, one whole frame after another. */
StoredImage
AllocateFrames(const Geometry & grid, PixelType type, std::size_t count)
{
  // The series, the writer's copy of it, and the one that is read back.
  RequireMemory(3.0 * static_cast<double>(count * BytesOf(type)) * static_cast<double>(Product(grid.size)),
                Text("One image of ", count, " volumes"));
  return { grid, type, static_cast<unsigned int>(count) };
}
} // namespace

Series::Series(const Geometry & grid, PixelType type, const SeriesAxes & axes)
  : m_Axes(axes)
  , m_Frames(AllocateFrames(grid, type, axes.Volumes()))
{}

void
Series::SetVolume(Index number, const StoredImage & volume) const
{
  ForValuesOfVolume(m_Frames, m_Axes, number, volume, [](auto & stored, auto value) { stored = value; });
}

StoredImage
Series::Frame(std::size_t number) const
{
  StoredImage frame = m_Frames;
  frame.components = 1;
  frame.pixels = { m_Frames.pixels, static_cast<char *>(m_Frames.pixels.get()) + number * frame.Bytes() };
  frame.view.data = frame.pixels.get();
  return frame;
}

void
Series::Write(const std::string & path) const
{
  const auto writer = OpenSeries(path, itk::IOFileModeEnum::WriteMode);
  DescribeSeries(m_Frames, m_Axes, *writer);
  const itk::ImageIORegion whole = writer->GetIORegion();
  writer->Write(m_Frames.view.data);

  const auto reader = OpenSeries(path, itk::IOFileModeEnum::ReadMode);
  reader->ReadImageInformation();
  if (!DescribeSameSeries(*writer, *reader))
  {
    throw std::runtime_error("the format cannot hold a series in its place; put {} in the name for a file a frame");
  }
  // Whatever a short file leaves unread differs.
  const auto *               written = static_cast<const unsigned char *>(m_Frames.view.data);
  std::vector<unsigned char> read(m_Frames.Bytes());
  std::transform(written, written + read.size(), read.begin(), std::bit_not<unsigned char>());
  reader->SetIORegion(whole);
  reader->Read(read.data());
  if (std::memcmp(read.data(), m_Frames.view.data, read.size()) != 0)
  {
    throw std::runtime_error("the file came out incomplete");
  }
}

std::size_t
Series::TryFormat(const std::string & path, Geometry grid, PixelType type, SeriesAxes axes)
{
  for (Index & size : grid.size)
  {
    size = std::min<Index>(size, 2);
  }
  axes.frames = std::min<Index>(axes.frames, 2);
  const Series probe(grid, type, axes);
  const double value = 1.25;
  WritePixels(probe.Frame(1).Buffer(), 0, 1, &value);
  probe.Write(path);
  return probe.m_Frames.Bytes();
}
} // namespace mongeampere::cli
