// SPDX-License-Identifier: Apache-2.0
#include "files/ItkFile.h"
#include "base/Text.h"
#include "files/ImageFile.h"
#include "files/Readers.h"

#include "itkImageFileReader.h" // Registers the file formats.
#include "itkImageIOFactory.h"

namespace mongeampere::cli
{
namespace
{
using Component = itk::IOComponentEnum;

constexpr std::array<std::pair<Component, PixelType>, 12> ComponentTypes{
  { { Component::UCHAR, PixelType::UInt8 },
    { Component::CHAR, PixelType::Int8 },
    { Component::USHORT, PixelType::UInt16 },
    { Component::SHORT, PixelType::Int16 },
    { Component::UINT, PixelType::UInt32 },
    { Component::INT, PixelType::Int32 },
    { Component::ULONG, PixelTypeOf<unsigned long>() },
    { Component::LONG, PixelTypeOf<long>() },
    { Component::ULONGLONG, PixelType::UInt64 },
    { Component::LONGLONG, PixelType::Int64 },
    { Component::FLOAT, PixelType::Float },
    { Component::DOUBLE, PixelType::Double } }
};

PixelType
PixelTypeIn(const itk::ImageIOBase & io, const std::string & path)
{
  for (const auto & [component, type] : ComponentTypes)
  {
    if (component == io.GetComponentType())
    {
      return type;
    }
  }
  Refuse(path, " has a pixel type that cannot be read. Convert it to float.");
}

ImageFacts
FactsIn(const itk::ImageIOBase & io, const std::string & path)
{
  ImageFacts facts;
  for (unsigned int axis = 0; axis < io.GetNumberOfDimensions(); ++axis)
  {
    facts.size.push_back(static_cast<double>(io.GetDimensions(axis)));
    facts.spacing.push_back(io.GetSpacing(axis));
    facts.origin.push_back(io.GetOrigin(axis));
    facts.axes.push_back(io.GetDirection(axis));
  }
  facts.type = PixelTypeIn(io, path);
  facts.components = io.GetNumberOfComponents();
  facts.colour = io.GetPixelType() == itk::IOPixelEnum::RGB || io.GetPixelType() == itk::IOPixelEnum::RGBA ||
                 io.GetPixelType() == itk::IOPixelEnum::COMPLEX;
  return facts;
}

void
SelectWholeImage(itk::ImageIOBase & io)
{
  itk::ImageIORegion region(io.GetNumberOfDimensions());
  for (unsigned int axis = 0; axis < io.GetNumberOfDimensions(); ++axis)
  {
    region.SetSize(axis, io.GetDimensions(axis));
  }
  io.SetIORegion(region);
}

/** Some readers stop at the end of a short file and report success, so the buffer's tail is marked beforehand. */
void
ReadEveryPixel(itk::ImageIOBase & io, const std::string & path, StoredImage & image)
{
  const std::size_t count = BytesOf(image.view.type);
  auto *            last = static_cast<unsigned char *>(image.pixels.get()) + image.Bytes() - count;
  // Any byte of the last value may be the unread one, since readers swap them. If one happens to equal the first mark,
  // the second settles it.
  std::vector<bool> unread(count, true);
  for (const unsigned char mark : { 0xA7, 0x5B })
  {
    std::fill_n(last, count, mark);
    io.Read(image.pixels.get());
    for (std::size_t byte = 0; byte < count; ++byte)
    {
      unread[byte] = unread[byte] && last[byte] == mark;
    }
    if (std::find(unread.begin(), unread.end(), true) == unread.end())
    {
      return;
    }
    io.ReadImageInformation();
  }
  RefuseDamaged(path, "it ends before its pixels do");
}

itk::ImageIOBase::Pointer
OpenItkFile(const std::string & path)
{
  itk::ImageIOBase::Pointer io = itk::ImageIOFactory::CreateImageIO(path.c_str(), itk::IOFileModeEnum::ReadMode);
  // DICOM has rules to meet, which a file that only GDCM recognises would bypass.
  if (!io || io->GetNameOfClass() == std::string("GDCMImageIO"))
  {
    Refuse(path, " is truncated, or is no image that ITK can read. Use a format such as .nii.gz, .nrrd or .mha.");
  }
  io->SetFileName(path);
  io->ReadImageInformation();
  return io;
}
} // namespace

itk::IOComponentEnum
ComponentTypeOf(PixelType type)
{
  return std::find_if(
           ComponentTypes.begin(), ComponentTypes.end(), [&](const auto & entry) { return entry.second == type; })
    ->first;
}

ImageHeader
DescribeItkFile(const std::string & path, Content content)
{
  return DescribeImage(path, FactsIn(*OpenItkFile(path), path), content);
}

StoredImage
ReadItkFile(const std::string & path, Content content)
{
  const itk::ImageIOBase::Pointer io = OpenItkFile(path);
  const ImageFacts                facts = FactsIn(*io, path);
  const ImageHeader               header = DescribeImage(path, facts, content);
  const auto                      values = static_cast<unsigned int>(header.components * header.series.Volumes());
  StoredImage                     stored = AllocateFor({ header.geometry, facts.type, values }, path);
  PrintFileWarnings(header.warnings);
  SelectWholeImage(*io);
  ReadEveryPixel(*io, path, stored);
  if (header.components == 1)
  {
    return stored;
  }
  StoredImage field = header.type == facts.type ? stored : AllocateFor(header, path);
  ConvertVectors(header, stored.view.data, facts.type, field.pixels.get());
  return field;
}

void
WriteImage(const StoredImage & image, const std::string & path)
{
  const itk::ImageIOBase::Pointer io = itk::ImageIOFactory::CreateImageIO(path.c_str(), itk::IOFileModeEnum::WriteMode);
  if (!io)
  {
    throw std::runtime_error("ITK writes no format with that extension");
  }
  const Geometry & geometry = image.view.geometry;
  io->SetNumberOfDimensions(geometry.dimension);
  for (unsigned int axis = 0; axis < geometry.dimension; ++axis)
  {
    std::vector<double> direction;
    for (unsigned int row = 0; row < geometry.dimension; ++row)
    {
      direction.push_back(geometry.direction[row][axis]);
    }
    io->SetDimensions(axis, static_cast<itk::SizeValueType>(geometry.size[axis]));
    io->SetOrigin(axis, geometry.origin[axis]);
    io->SetSpacing(axis, geometry.spacing[axis]);
    io->SetDirection(axis, direction);
  }
  io->SetComponentType(ComponentTypeOf(image.view.type));
  io->SetPixelType(image.components == 1 ? itk::IOPixelEnum::SCALAR : itk::IOPixelEnum::VECTOR);
  io->SetNumberOfComponents(image.components);
  io->SetFileName(path);
  SelectWholeImage(*io);
  io->Write(image.view.data);
}
} // namespace mongeampere::cli
