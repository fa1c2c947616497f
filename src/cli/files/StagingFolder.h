// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_StagingFolder_h
#define MongeAmpere_StagingFolder_h

#include <filesystem>

namespace mongeampere::cli
{
/** A hidden folder in which outputs are made, and which goes with this object. It holds a locked file, so that a later
 * run can tell the folder of one that was killed. */
class StagingFolder
{
public:
  /** Also removes the folders that killed runs left in `parent`. Throws std::system_error. */
  explicit StagingFolder(const std::filesystem::path & parent);
  StagingFolder(const StagingFolder &) = delete;
  StagingFolder &
  operator=(const StagingFolder &) = delete;
  ~StagingFolder();

  /** An empty folder within this one. */
  std::filesystem::path
  NewSubfolder();

private:
  std::filesystem::path m_Path;
  int                   m_Lock{ -1 };
  std::size_t           m_Subfolders{ 0 };
};
} // namespace mongeampere::cli

#endif
