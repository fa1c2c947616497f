// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Outputs_h
#define MongeAmpere_Outputs_h

#include "files/StagingFolder.h"
#include "image/StoredImage.h"

#include <filesystem>
#include <map>

namespace mongeampere::cli
{
class OutputError : public std::runtime_error
{
public:
  OutputError(const std::string & path, const std::string & reason)
    : std::runtime_error("Cannot write " + path + ": " + reason)
  {}
};

/** The files that a command writes. Each is made in a hidden folder beside its place, and checked there; all move
 * into place together, or none does. Every method passes over an empty path. */
class Outputs
{
public:
  /** Throws OutputError unless each output can be created, and shares no file with an input or another output.
   * `checkpoint` is called before each step, and may throw to stop there. The threads compress. */
  Outputs(const std::vector<std::string> & outputs,
          const std::vector<std::string> & inputs,
          std::function<void()>            checkpoint,
          unsigned int                     threads = 1);

  /** Tries the format on a tiny image, and throws OutputError if it loses the values or their place in space. */
  void
  RequireFormatHolds(const std::string & path, Geometry geometry, PixelType type, unsigned int components = 1) const;

  void
  WriteImage(const std::string & path, const StoredImage & image) const;

  void
  WriteBytes(const std::string & path, const std::string & bytes) const;

  /** Calls write(a path to use for now), and reports its exceptions and a full disk as failures to write `path`. The
   * call is made in a child process, so only what it does to files lasts. */
  void
  Write(const std::string & path, const std::function<void(const std::string &)> & write) const;

  /** As Write, but in this process, for writers that report every failure. */
  void
  WriteHere(const std::string & path, const std::function<void(const std::string &)> & write) const;

  /** As Write, but leaves nothing. */
  void
  Try(const std::string & path, const std::function<void(const std::string &)> & write) const;

  /** Keeps a copy of the files that a written output will replace, unless they are the same as the new ones. Returns
   * the ending that the copies' names have gained, or nothing. */
  [[nodiscard]] std::string
  KeepReplaced(const std::string & path) const;

  /** Moves what has been written into place. */
  void
  Commit() const;

private:
  /** A temporary folder, and the file that its contents are to become. */
  struct Stage
  {
    std::filesystem::path destination;
    std::filesystem::path folder;
  };

  /** Reserves a file for the output `path`. */
  void
  Claim(const std::string & path, const std::filesystem::path & file);

  /** For each file, the input or output that it belongs to. */
  std::map<std::filesystem::path, std::string>   m_Owners;
  std::map<std::filesystem::path, StagingFolder> m_Folders;
  std::map<std::string, Stage>                   m_Stages;
  std::function<void()>                          m_Checkpoint;
  unsigned int                                   m_Threads;
};
} // namespace mongeampere::cli

#endif
