// SPDX-License-Identifier: Apache-2.0
#include "files/StagingFolder.h"

#include <array>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace mongeampere::cli
{
namespace fs = std::filesystem;

namespace
{
constexpr std::string_view StagingPattern = ".monge-ampere-XXXXXX";

/** Named after the machine, since shared disks do not always show one machine's locks to another. */
std::string
LockName()
{
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return std::string("lock-") + host.data();
}

bool
IsAbandoned(const fs::path & folder)
{
  std::error_code error;
  const int       lock = open((folder / LockName()).c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK);
  if (lock >= 0)
  {
    const bool free = flock(lock, LOCK_EX | LOCK_NB) == 0;
    close(lock);
    return free;
  }
  // Of another machine's run, or of one with no lock, only its age tells.
  constexpr std::chrono::hours LongestRun(7 * 24);
  const fs::file_time_type     made = fs::last_write_time(folder, error);
  return !error && made < fs::file_time_type::clock::now() - LongestRun;
}

void
RemoveAbandoned(const fs::path & parent)
{
  const std::string_view prefix = StagingPattern.substr(0, StagingPattern.find('X'));
  std::error_code        error;
  std::error_code        ignored;
  for (fs::directory_iterator entry(parent, error), end; !error && entry != end; entry.increment(error))
  {
    const std::string name = entry->path().filename().string();
    if (name.size() == StagingPattern.size() && name.rfind(prefix, 0) == 0 &&
        fs::is_directory(entry->symlink_status(ignored)) && IsAbandoned(entry->path()))
    {
      fs::remove_all(entry->path(), ignored);
    }
  }
}
} // namespace

StagingFolder::StagingFolder(const fs::path & parent)
{
  RemoveAbandoned(parent);
  std::string name = (parent / StagingPattern).string();
  if (mkdtemp(name.data()) == nullptr)
  {
    throw std::system_error(errno, std::generic_category());
  }
  m_Path = name;
  // The file takes its name once it is locked, so that no other run finds it free.
  m_Lock = open((m_Path / "lock").c_str(), O_RDWR | O_CREAT, S_IRUSR | S_IWUSR);
  if (flock(m_Lock, LOCK_EX | LOCK_NB) == 0)
  {
    std::error_code ignored;
    fs::rename(m_Path / "lock", m_Path / LockName(), ignored);
  }
}

StagingFolder::~StagingFolder()
{
  // NFS keeps a file that is open, and with it the folder.
  close(m_Lock);
  std::error_code ignored;
  fs::remove_all(m_Path, ignored);
}

fs::path
StagingFolder::NewSubfolder()
{
  fs::path folder = m_Path / std::to_string(m_Subfolders++);
  fs::create_directory(folder);
  return folder;
}
} // namespace mongeampere::cli
