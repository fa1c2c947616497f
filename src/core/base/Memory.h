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
} // namespace mongeampere

#endif
