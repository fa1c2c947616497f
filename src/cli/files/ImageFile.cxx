// SPDX-License-Identifier: Apache-2.0
#include "files/ImageFile.h"
#include "files/Readers.h"

#include "itkMacro.h"

#include <iostream>
#include <set>

namespace mongeampere::cli
{
namespace
{
StoredImage
ReadByFormat(const std::string & path, Content content)
{
  switch (FormatOf(path))
  {
    case FileFormat::Raw:
      return ReadRawFile(path, content);
    case FileFormat::Tiff:
      return ReadTiffFile(path, content);
    case FileFormat::Dicom:
      return ReadDicom(path, content);
    default:
      return ReadItkFile(path, content);
  }
}

StoredImage
ReadAs(const std::string & path, Content content)
{
  StoredImage image;
  BlameForErrors(path, [&] { image = ReadByFormat(path, content); });
  image.view.name = path;
  return image;
}
} // namespace

void
BlameForErrors(const std::string & path, const std::function<void()> & read)
{
  try
  {
    read();
  }
  catch (const InputError &)
  {
    throw;
  }
  catch (const std::exception & error)
  {
    RefuseDamaged(path, "the reader said \"" + Describe(error) + "\"");
  }
}

void
PrintFileWarnings(const std::vector<std::string> & warnings)
{
  static std::set<std::string> told;
  for (const std::string & warning : warnings)
  {
    if (told.insert(warning).second)
    {
      std::cerr << "monge-ampere: warning: " << warning << '\n';
    }
  }
}

std::string
Describe(const std::exception & error)
{
  const auto * fromItk = dynamic_cast<const itk::ExceptionObject *>(&error);
  return fromItk != nullptr ? fromItk->GetDescription() : error.what();
}

StoredImage
ReadImage(const std::string & path)
{
  return ReadAs(path, Content::Image);
}

StoredImage
ReadField(const std::string & path)
{
  return ReadAs(path, Content::Field);
}

StoredImage
ReadAnyImage(const std::string & path)
{
  return ReadAs(path, Content::Either);
}
} // namespace mongeampere::cli
