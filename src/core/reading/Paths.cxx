// SPDX-License-Identifier: Apache-2.0
#include "reading/Paths.h"
#include "base/Text.h"
#include "headers/Bytes.h"
#include "headers/Rules.h"
#include "headers/TextHeader.h"
#include "headers/TextParsing.h"
#include "headers/TransformFormats.h"
#include "reading/Cuts.h"

#include <filesystem>
#include <fstream>

namespace mongeampere
{
namespace fs = std::filesystem;

namespace
{
/** Whether the name ends in one of these, in either case. */
bool
IsNamed(const std::string & path, std::initializer_list<std::string_view> endings)
{
  const std::string name = ToLower(path);
  return std::any_of(endings.begin(), endings.end(), [&](std::string_view end) { return EndsWith(name, end); });
}

std::string
WithoutGz(const std::string & path)
{
  return path.substr(0, path.size() - (IsNamed(path, { ".gz" }) ? 3 : 0));
}

bool
IsRegularFile(const std::string & path)
{
  std::error_code error;
  return fs::is_regular_file(fs::u8path(path), error);
}

bool
IsFolder(const std::string & path)
{
  std::error_code error;
  return fs::is_directory(fs::u8path(path), error);
}

void
RequireReadable(const std::string & path)
{
  if (path.empty())
  {
    Refuse("An input has an empty name. Give a file.");
  }
  std::error_code error;
  if (fs::is_other(fs::u8path(path), error))
  {
    Refuse("Cannot read ", path, ": it is a pipe or a device. Give a file.");
  }
  if (!std::ifstream(fs::u8path(path)))
  {
    Refuse("Cannot read ", path, ": ", std::generic_category().message(errno), ". Check the path.");
  }
}

constexpr std::size_t DicomPreamble = 128;

bool
HasDicomMark(std::string_view start)
{
  return HeaderBytes(start, false).Has(DicomPreamble, "DICM");
}

/** Old files have no preamble, and start with an early element of group 2 or 8: its type or a short length follows. */
bool
StartsAsBareDicom(std::string_view start)
{
  const HeaderBytes bytes(start, false);
  const auto        group = bytes.At<std::uint16_t>(0);
  return start.size() > 8 && (group == 2 || group == 8) && bytes.At<std::uint16_t>(2) <= 0x18 &&
         (bytes.At<std::uint32_t>(4) <= 256 || bytes.Has(4, "UL") || bytes.Has(4, "CS") || bytes.Has(4, "UI") ||
          bytes.Has(4, "OB") || bytes.Has(4, "DA"));
}

/** Sorted, and without the hidden files that systems leave. */
std::vector<std::string>
FilesInFolder(const std::string & path, std::error_code & error)
{
  std::vector<std::string> files;
  for (fs::directory_iterator entry(fs::u8path(path), error), end; !error && entry != end; entry.increment(error))
  {
    if (!StartsWith(entry->path().filename().u8string(), ".") && IsRegularFile(entry->path().u8string()))
    {
      files.push_back(entry->path().u8string());
    }
  }
  std::sort(files.begin(), files.end());
  return files;
}

bool
IsDicomInFolder(const std::string & file)
{
  const std::string start = StartOfFile(file, DicomPreamble + 4);
  return HasDicomMark(start) || StartsAsBareDicom(start);
}

TextHeader
TextHeaderOf(const std::string & path)
{
  return IsNamed(path, { ".mha", ".mhd", ".nrrd", ".nhdr", ".vtk" })
           ? ParseTextHeader(StartOfFile(path, MostTextHeaderBytes))
           : TextHeader();
}

std::string
MincFrameWarning(const std::string & path)
{
  return path + " is MINC, whose coordinates are RAS, and is read as ITK reads it, as if they were LPS. Unless ITK "
                "wrote it, it lies half a turn from files of other formats. Convert it to NIfTI with mnc2nii.";
}
} // namespace

std::string
StartOfFile(const std::string & path, std::size_t bytes)
{
  if (!IsRegularFile(path))
  {
    return {};
  }
  std::error_code error;
  std::string     start(std::min<std::uintmax_t>(bytes, fs::file_size(fs::u8path(path), error)), '\0');
  std::ifstream   file(fs::u8path(path), std::ios::binary);
  file.read(start.data(), static_cast<std::streamsize>(start.size()));
  start.resize(static_cast<std::size_t>(file.gcount()));
  return start;
}

std::pair<std::string, std::string>
PairOf(const std::string & path)
{
  const std::string plain = WithoutGz(path);
  const bool        isHeader = IsNamed(plain, { ".hdr" });
  const bool        capitals = EndsWith(plain, "R") || EndsWith(plain, "G");
  const std::string other =
    plain.substr(0, plain.size() - 3) + (isHeader ? (capitals ? "IMG" : "img") : (capitals ? "HDR" : "hdr"));
  const std::string zipped = other + (capitals ? ".GZ" : ".gz");
  const std::string alike = plain == path ? other : zipped;
  const std::string unlike = plain == path ? zipped : other;
  const std::string partner = IsRegularFile(alike) || !IsRegularFile(unlike) ? alike : unlike;
  return isHeader ? std::pair(path, partner) : std::pair(partner, path);
}

std::optional<RawFormat>
RawFormatOf(const std::string & path)
{
  const std::string plain = WithoutGz(path);
  if (IsNamed(plain, { ".nii" }))
  {
    return RawFormat::Nifti;
  }
  if (IsNamed(plain, { ".hdr", ".img" }) && IsRegularFile(PairOf(path).first))
  {
    return RawFormat::NiftiPair;
  }
  if (IsNamed(plain, { ".mgh", ".mgz" }))
  {
    return RawFormat::Mgh;
  }
  if (IsNamed(plain, { ".mrc", ".mrcs", ".map", ".ccp4", ".rec", ".st", ".ali" }))
  {
    return RawFormat::Mrc;
  }
  return std::nullopt;
}

FileFormat
FormatOf(const std::string & path)
{
  if (IsFolder(path))
  {
    return FileFormat::Dicom;
  }
  RequireReadable(path);
  if (RawFormatOf(path))
  {
    return FileFormat::Raw;
  }
  const std::string start = StartOfFile(path, DicomPreamble + 4);
  if (HasDicomMark(start) || StartsAsBareDicom(start))
  {
    return FileFormat::Dicom;
  }
  if (IsNamed(path, { ".dcm", ".ima" }))
  {
    RefuseDamaged(path, "it does not start as DICOM does");
  }
  RequireWholeContainer(path);
  using namespace std::string_view_literals;
  for (const std::string_view mark : { "II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv })
  {
    // Zeiss keeps the spacing in a tag of its own, which ITK reads.
    if (StartsWith(start, mark) && !IsNamed(path, { ".lsm" }))
    {
      return FileFormat::Tiff;
    }
  }
  RequireUsableHeader(path, TextHeaderOf(path));
  return FileFormat::Other;
}

std::vector<std::string>
DataFilesOf(const std::string & path)
{
  std::vector<std::string> files;
  if (IsFolder(path))
  {
    std::error_code ignored;
    files = FilesInFolder(path, ignored);
    files.erase(std::remove_if(files.begin(), files.end(), std::not_fn(&IsDicomInFolder)), files.end());
  }
  else if (RawFormatOf(path) == RawFormat::NiftiPair)
  {
    const auto [header, data] = PairOf(path);
    files = { header == path ? data : header };
  }
  else if (IsNamed(path, { ".spr" }))
  {
    files = { path.substr(0, path.size() - 3) + "sdt" };
  }
  for (const std::string & name : TextHeaderOf(path).dataFiles)
  {
    // MetaImage falls back on a compressed file.
    const std::string file = (fs::u8path(path).parent_path() / fs::u8path(name)).u8string();
    files.push_back(!IsRegularFile(file) && IsRegularFile(file + ".gz") ? file + ".gz" : file);
  }
  return files;
}

std::vector<std::string>
DicomFilesAt(const std::string & path)
{
  if (!IsFolder(path))
  {
    return { path };
  }
  std::error_code          error;
  std::vector<std::string> slices;
  for (const std::string & file : FilesInFolder(path, error))
  {
    RequireReadable(file);
    if (IsDicomInFolder(file))
    {
      slices.push_back(file);
    }
    else if (IsNamed(file, { ".dcm", ".ima" }))
    {
      RefuseDamaged(file, "it does not start as DICOM does");
    }
  }
  if (error)
  {
    Refuse("Cannot read ", path, ": ", error.message(), ". Check the path.");
  }
  return slices;
}

std::optional<RawImage>
DescribePlainSeries(const std::string & path, const ImageHeader & header)
{
  if (!IsNamed(path, { ".mha", ".nrrd" }) || header.series.frames == 1 || header.series.components > 1)
  {
    return std::nullopt;
  }
  const TextHeader text = TextHeaderOf(path);
  if (text.isEncoded || !text.dataFiles.empty())
  {
    return std::nullopt;
  }
  return RawImage{ header, path, static_cast<Index>(text.length), header.type, false, text.isBigEndian, false, {} };
}

ImageHeader
DescribeImage(const std::string & path, const ImageFacts & facts, Content content)
{
  ImageHeader      header = HeaderFromFacts(path, facts, content);
  const TextHeader text = TextHeaderOf(path);
  ApplyUnitsAndFrame(text, header);
  RequireWholePixels(path, text, header);
  if (IsNamed(path, { ".mnc", ".mnc2" }))
  {
    header.warnings.push_back(MincFrameWarning(path));
  }
  return Conform(path, header, content);
}

TransformFile
DescribeTransformFile(const std::string & path, bool withParameters)
{
  RequireReadable(path);
  const bool matlab = IsNamed(path, { ".mat" });
  if (matlab || IsNamed(path, { ".tfm", ".txt" }))
  {
    const std::string bytes = StartOfFile(path, std::string::npos);
    return (matlab ? ParseMatlabTransforms : ParseTextTransforms)(path, bytes, withParameters);
  }
  RequireWholeContainer(path);
  return {};
}
} // namespace mongeampere
