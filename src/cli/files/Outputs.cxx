// SPDX-License-Identifier: Apache-2.0
#include "files/Outputs.h"
#include "MongeAmpereFiles.h"
#include "base/Affine.h"
#include "files/ChildProcess.h"
#include "files/ImageFile.h"
#include "files/NiftiWriter.h"

#include <cstring>
#include <fstream>

#include <unistd.h>

namespace mongeampere::cli
{
namespace fs = std::filesystem;

namespace
{
/** Through links, so that writing replaces what a link points to. */
fs::path
Resolve(const std::string & path)
{
  std::error_code error;
  const fs::path  resolved = fs::weakly_canonical(fs::absolute(path), error);
  return error ? fs::absolute(path) : resolved;
}

/** The second file that ITK writes for a format that has two; empty for the others. */
fs::path
CompanionOf(const fs::path & place)
{
  static const std::map<std::string, std::string> endings{
    { ".mhd", ".raw" },       { ".nhdr", ".raw" }, { ".hdr", ".img" }, { ".img", ".hdr" }, { ".hdr.gz", ".img.gz" },
    { ".img.gz", ".hdr.gz" }, { ".HDR", ".IMG" },  { ".IMG", ".HDR" }, { ".spr", ".sdt" }
  };
  const bool     zipped = place.extension() == ".gz";
  const fs::path plain = zipped ? place.parent_path() / place.stem() : place;
  const auto     found = endings.find(plain.extension().string() + (zipped ? ".gz" : ""));
  return found == endings.end() ? fs::path() : fs::path(plain).replace_extension(found->second);
}

/** s.mhd and s.nhdr both keep their pixels in s.raw, so writing one would spoil the other. */
void
RequireNoOtherHeader(const std::string & path, const fs::path & place, const fs::path & companion)
{
  for (const char * extension : { ".mhd", ".nhdr" })
  {
    const fs::path other = fs::path(place).replace_extension(extension);
    for (const std::string & file : other == place ? std::vector<std::string>() : DataFilesOf(other.string()))
    {
      if (Resolve(file) == Resolve(companion.string()))
      {
        throw OutputError(path,
                          "it would overwrite " + companion.filename().string() + ", the data of " +
                            other.filename().string() + ". Choose another name.");
      }
    }
  }
}

/** Both formats take a % in the name of a data file for a pattern of numbered files, and MetaImage in its folder's too.
 */
void
RequireNoPercent(const std::string & path, const fs::path & place)
{
  const bool meta = place.extension() == ".mhd";
  if ((meta || place.extension() == ".nhdr") &&
      (meta ? place : place.filename()).string().find('%') != std::string::npos)
  {
    throw OutputError(
      path, std::string("its format allows no % in the path. Choose another, or use ") + (meta ? ".mha." : ".nrrd."));
  }
}

void
SaveBytes(const fs::path & path, const std::string & bytes)
{
  std::ofstream file(path, std::ios::binary);
  file << bytes;
  file.close();
  if (!file)
  {
    throw std::system_error(errno, std::generic_category());
  }
}

/** A writer that ignored a full disk has left it full. */
void
RequireRoomLeft(const fs::path & folder)
{
  SaveBytes(folder / "room", " ");
  fs::remove(folder / "room");
}

bool
HoldSameBytes(const fs::path & a, const fs::path & b)
{
  std::ifstream first(a, std::ios::binary);
  std::ifstream second(b, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return first && second && std::equal(Bytes(first), Bytes(), Bytes(second), Bytes());
}

/** Gives the files a second name, with an ending that no pattern for images matches and that none of them has yet. */
std::string
BackUp(const std::vector<fs::path> & files)
{
  std::string ending = ".bak";
  const auto  taken = [&](const fs::path & file) { return fs::exists(fs::symlink_status(file.string() + ending)); };
  for (int number = 2; std::any_of(files.begin(), files.end(), taken); ++number)
  {
    ending = ".bak" + std::to_string(number);
  }
  for (const fs::path & file : files)
  {
    std::error_code noLinks;
    fs::create_hard_link(file, file.string() + ending, noLinks);
    if (noLinks)
    {
      fs::copy_file(file, file.string() + ending);
    }
  }
  return ending;
}

bool
HoldsSameValues(const StoredImage & written, const StoredImage & read)
{
  return read.view.type == written.view.type && read.Bytes() == written.Bytes() &&
         std::memcmp(read.view.data, written.view.data, written.Bytes()) == 0;
}

bool
LiesInSamePlace(const Geometry & a, const Geometry & b)
{
  // Headers may round to float or to six digits.
  constexpr double Slack = 1e-3;
  double           mismatch =
    Norm(a.origin - b.origin) / (Norm(a.origin) + Norm(a.spacing)) + Norm(a.spacing - b.spacing) / Norm(a.spacing);
  for (int row = 0; row < 3; ++row)
  {
    mismatch += Norm(a.direction[row] - b.direction[row]);
  }
  return mismatch < Slack;
}
} // namespace

Outputs::Outputs(const std::vector<std::string> & outputs,
                 const std::vector<std::string> & inputs,
                 std::function<void()>            checkpoint,
                 unsigned int                     threads)
  : m_Checkpoint(std::move(checkpoint))
  , m_Threads(threads)
{
  for (const std::string & path : inputs)
  {
    if (path.empty())
    {
      continue;
    }
    m_Owners.emplace(Resolve(path), path);
    for (const std::string & file : DataFilesOf(path))
    {
      m_Owners.emplace(Resolve(file), path);
    }
  }
  for (const std::string & path : outputs)
  {
    if (path.empty())
    {
      continue;
    }
    const fs::path place = Resolve(path);
    try
    {
      Claim(path, place);
      if (const fs::path companion = CompanionOf(place); !companion.empty())
      {
        Claim(path, Resolve(companion.string()));
        RequireNoOtherHeader(path, place, companion);
        RequireNoPercent(path, place);
      }
      StagingFolder & staging = m_Folders.try_emplace(place.parent_path(), place.parent_path()).first->second;
      m_Stages.emplace(path, Stage{ place, staging.NewSubfolder() });
    }
    catch (const std::system_error & error)
    {
      throw OutputError(path, error.code().message() + ". Choose a folder that exists and is writable.");
    }
  }
}

void
Outputs::Claim(const std::string & path, const fs::path & file)
{
  const std::string subject = file == Resolve(path) ? "it" : "its second file, " + file.filename().string() + ",";
  if (const auto [owner, isNew] = m_Owners.emplace(file, path); !isNew)
  {
    throw OutputError(path,
                      subject + " would overwrite " + (Resolve(owner->second) == file ? "" : "the data of ") +
                        owner->second + ", which is an input or another output. Choose another name.");
  }
  if (fs::exists(file) && (!fs::is_regular_file(file) || access(file.c_str(), W_OK) != 0))
  {
    throw OutputError(path, subject + " is a folder, a device or read-only. Choose another name.");
  }
}

void
Outputs::Write(const std::string & path, const std::function<void(const std::string &)> & write) const
{
  WriteHere(path, [&](const std::string & staged) {
    WriteInChildProcess([&] { write(staged); });
    RequireRoomLeft(fs::path(staged).parent_path().parent_path());
  });
}

void
Outputs::WriteHere(const std::string & path, const std::function<void(const std::string &)> & write) const
{
  if (path.empty())
  {
    return;
  }
  m_Checkpoint();
  const Stage & stage = m_Stages.at(path);
  try
  {
    write((stage.folder / stage.destination.filename()).string());
  }
  catch (const std::exception & error)
  {
    throw OutputError(
      path,
      "check that the disk has room and that the format suits the data, as .nii.gz, .nrrd and .mha do any image. (" +
        Describe(error) + ")");
  }
}

void
Outputs::Try(const std::string & path, const std::function<void(const std::string &)> & write) const
{
  Write(path, [&](const std::string & staged) {
    write(staged);
    for (const auto & entry : fs::directory_iterator(fs::path(staged).parent_path()))
    {
      fs::remove(entry);
    }
  });
}

void
Outputs::RequireFormatHolds(const std::string & path, Geometry geometry, PixelType type, unsigned int components) const
{
  Try(path, [&](const std::string & staged) {
    for (Index & size : geometry.size)
    {
      size = std::min<Index>(size, 2);
    }
    const StoredImage probe(geometry, type, components);
    const double      value = 1.25;
    WritePixels(probe.Buffer(), 0, 1, &value);
    SuitsNiftiWriter(probe, staged) ? WriteNifti(probe, staged, 1) : cli::WriteImage(probe, staged);
    const StoredImage read = ReadAnyImage(staged);
    if (!HoldsSameValues(probe, read) || !LiesInSamePlace(geometry, read.view.geometry))
    {
      throw std::runtime_error("the format loses the values or their place in space");
    }
  });
}

void
Outputs::WriteImage(const std::string & path, const StoredImage & image) const
{
  if (!path.empty() && SuitsNiftiWriter(image, m_Stages.at(path).destination.string()))
  {
    WriteHere(path, [&](const std::string & staged) { WriteNifti(image, staged, m_Threads); });
    return;
  }
  Write(path, [&](const std::string & staged) {
    cli::WriteImage(image, staged);
    // Several of ITK's writers report success on a full disk.
    if (ReadAnyImage(staged).Bytes() != image.Bytes())
    {
      throw std::runtime_error("the file came out incomplete");
    }
  });
}

void
Outputs::WriteBytes(const std::string & path, const std::string & bytes) const
{
  WriteHere(path, [&](const std::string & staged) { SaveBytes(staged, bytes); });
}

std::string
Outputs::KeepReplaced(const std::string & path) const
{
  const Stage &         stage = m_Stages.at(path);
  std::vector<fs::path> replaced;
  bool                  differs = false;
  try
  {
    for (const auto & entry : fs::directory_iterator(stage.folder))
    {
      if (const fs::path old = stage.destination.parent_path() / entry.path().filename(); fs::exists(old))
      {
        replaced.push_back(old);
        differs = differs || !HoldSameBytes(old, entry.path());
      }
    }
    return differs ? BackUp(replaced) : "";
  }
  catch (const std::system_error & error)
  {
    throw OutputError(path, "no copy can be kept of the file that it replaces: " + error.code().message() + ".");
  }
}

void
Outputs::Commit() const
{
  m_Checkpoint();
  for (const auto & [path, stage] : m_Stages)
  {
    for (const auto & entry : std::vector<fs::directory_entry>(fs::directory_iterator(stage.folder), {}))
    {
      std::error_code error;
      fs::rename(entry, stage.destination.parent_path() / entry.path().filename(), error);
      if (error)
      {
        throw OutputError(path, error.message());
      }
    }
  }
}
} // namespace mongeampere::cli
