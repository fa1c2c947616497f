// SPDX-License-Identifier: Apache-2.0
#include "base/Memory.h"
#include "base/ControlGroups.h"
#include "base/Text.h"

#include <algorithm>
#include <fstream>
#include <limits>

#ifdef __linux__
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
  return std::max(available, 0.0) + static_cast<double>(SpareBytes());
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
