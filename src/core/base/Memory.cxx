// SPDX-License-Identifier: Apache-2.0
#include "base/Memory.h"
#include "base/ControlGroups.h"
#include "base/Text.h"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <limits>
#include <new>

#ifdef __linux__
#  include <sys/mman.h>
#  include <sys/resource.h>
#endif

namespace mongeampere
{
namespace
{
constexpr double Unlimited = std::numeric_limits<double>::infinity();

#ifdef __linux__
/** The number that follows `key` in a file. */
std::optional<double>
ReadNumber(const std::string & path, const std::string & key)
{
  std::ifstream file(path);
  std::string   word;
  while (word != key && file >> word)
  {}
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}
#endif
} // namespace

Storage
AllocateZeroed(std::size_t bytes)
{
#ifdef __linux__
  // Huge pages spare most page faults, and the threads that first touch them share the zeroing.
  constexpr std::size_t HugePage = std::size_t{ 2 } << 20U;
  if (bytes >= HugePage)
  {
    void * pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) // NOLINT(performance-no-int-to-ptr): the system's macro
    {
      throw std::bad_alloc();
    }
    madvise(pages, bytes, MADV_HUGEPAGE);
    return { pages, [bytes](void * start) { munmap(start, bytes); } };
  }
#endif
  // glibc cannot reuse a freed block for an aligned one of the same size, so a series would grow its heap frame by
  // frame.
  constexpr std::size_t CacheLine = 64;
  std::size_t           room = bytes + CacheLine;
  void * const block = ::operator new(room);
  void *                 start = block;
  return { std::memset(std::align(CacheLine, bytes, start, room), 0, bytes),
           [block](void *) { ::operator delete(block); } };
}

double
AvailableMemory()
{
  double available = Unlimited;
#ifdef __linux__
  constexpr double Kibibyte = 1024;
  available = ReadNumber("/proc/meminfo", "MemAvailable:").value_or(Unlimited) * Kibibyte;
  const double resident = ReadNumber("/proc/self/status", "VmRSS:").value_or(0) * Kibibyte;
  available = std::min(available, ReadControlGroupLimits().bytes - resident);
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
  {
    const double mapped = ReadNumber("/proc/self/status", "VmSize:").value_or(0) * Kibibyte;
    available = std::min(available, static_cast<double>(limit.rlim_cur) - mapped);
  }
#endif
  return std::max(available, 0.0);
}

void
RequireMemory(double bytes, const std::string & purpose)
{
  constexpr double Gibibyte = 1024.0 * 1024.0 * 1024.0;
  const double     available = AvailableMemory();
  if (!(bytes <= available))
  {
    Refuse(purpose,
           " needs ",
           bytes / Gibibyte,
           " GiB of memory, and ",
           available / Gibibyte,
           " GiB is at hand. Crop or downsample the images, or free some memory.");
  }
}
} // namespace mongeampere
