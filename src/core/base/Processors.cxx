// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereExecution.h"
#include "base/ControlGroups.h"

#include <algorithm>
#include <cmath>
#include <thread>

#ifdef __linux__
#  include <sched.h>
#endif

namespace mongeampere
{
unsigned int
AvailableProcessors()
{
  double count = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
  {
    count = CPU_COUNT(&allowed);
  }
  count = std::min(count, std::ceil(ReadControlGroupLimits().processors));
#endif
  return static_cast<unsigned int>(std::max(count, 1.0));
}
} // namespace mongeampere
