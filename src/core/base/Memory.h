// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Memory_h
#define MongeAmpere_Memory_h

#include "MongeAmpereImage.h"

namespace mongeampere
{
using Storage = std::unique_ptr<void, std::function<void(void *)>>;

/** Zeroed memory, aligned to a cache line. Throws std::bad_alloc. */
Storage
AllocateZeroed(std::size_t bytes);

/** The same with any contents, for what is written before it is read. */
Storage
AllocateUnset(std::size_t bytes);

/** While one lives, the large blocks that its thread frees serve that thread's next ones, so that the system need not
 * clear new pages for each. That adds next to nothing to the peak of memory. */
class PageReuse
{
public:
  PageReuse();
  PageReuse(const PageReuse &) = delete;
  PageReuse &
  operator=(const PageReuse &) = delete;
  ~PageReuse();
};

/** The bytes that this thread keeps for reuse. */
std::size_t
SpareBytes();
} // namespace mongeampere

#endif
