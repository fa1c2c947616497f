// SPDX-License-Identifier: Apache-2.0
#include "base/Memory.h"

#include <algorithm>
#include <cstring>
#include <new>

#ifdef __linux__
#  include <sys/mman.h>
#endif

namespace mongeampere
{
namespace
{
struct Pages
{
  char *      start;
  std::size_t bytes;
};

/** Runs of pages, no two of which touch. An array needs no destructor, so blocks may be freed as the thread ends. */
thread_local std::array<Pages, 32> spare{};
thread_local int                   reusers = 0;

#ifdef __linux__
constexpr std::size_t HugePage = std::size_t{ 2 } << 20U;

/** Removes that many bytes from the start of a run, or all that it has. */
Pages
TakeFrom(Pages & run, std::size_t bytes)
{
  const Pages taken{ run.start, std::min(bytes, run.bytes) };
  run = taken.bytes < run.bytes ? Pages{ run.start + bytes, run.bytes - bytes } : Pages{};
  return taken;
}

void
Unmap(const Pages & pages)
{
  if (pages.bytes > 0)
  {
    munmap(pages.start, pages.bytes);
  }
}

std::size_t
BytesBeforeHugePage(const Pages & pages)
{
  return (HugePage - reinterpret_cast<std::uintptr_t>(pages.start) % HugePage) % HugePage;
}

/** Moves spare huge pages under a new mapping, one by one since they may be of several. What it passes over goes back
 * to the system. */
void
MoveSpareTo(Pages fresh, bool zeroed)
{
  TakeFrom(fresh, BytesBeforeHugePage(fresh));
  for (Pages & run : spare)
  {
    while (run.bytes > 0 && fresh.bytes >= HugePage)
    {
      Unmap(TakeFrom(run, BytesBeforeHugePage(run)));
      const Pages page = TakeFrom(run, HugePage);
      if (page.bytes == HugePage &&
          mremap(page.start, HugePage, HugePage, MREMAP_MAYMOVE | MREMAP_FIXED, fresh.start) == fresh.start)
      {
        std::memset(TakeFrom(fresh, HugePage).start, 0, zeroed ? HugePage : 0);
      }
      else
      {
        Unmap(page);
      }
    }
  }
}

void
Free(Pages pages)
{
  for (Pages & run : spare)
  {
    if (run.start + run.bytes == pages.start || pages.start + pages.bytes == run.start)
    {
      pages = { std::min(run.start, pages.start), run.bytes + pages.bytes };
      run = {};
    }
  }
  const auto vacant = std::find_if(spare.begin(), spare.end(), [](const Pages & run) { return run.bytes == 0; });
  if (reusers > 0 && vacant != spare.end())
  {
    *vacant = pages;
  }
  else
  {
    Unmap(pages);
  }
}

Storage
AllocatePages(std::size_t bytes, bool zeroed)
{
  Pages * snuggest = nullptr;
  for (Pages & run : spare)
  {
    snuggest = run.bytes >= bytes && (snuggest == nullptr || run.bytes < snuggest->bytes) ? &run : snuggest;
  }
  void * start = nullptr;
  if (snuggest != nullptr)
  {
    start = std::memset(TakeFrom(*snuggest, bytes).start, 0, zeroed ? bytes : 0);
  }
  else
  {
    start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) // NOLINT(performance-no-int-to-ptr): the system's macro
    {
      throw std::bad_alloc();
    }
    // Huge pages spare most page faults, and the threads that first touch them share the zeroing.
    madvise(start, bytes, MADV_HUGEPAGE);
    MoveSpareTo({ static_cast<char *>(start), bytes }, zeroed);
  }
  return { start, [bytes](void * pages) { Free({ static_cast<char *>(pages), bytes }); } };
}
#endif

Storage
Allocate(std::size_t bytes, bool zeroed)
{
#ifdef __linux__
  constexpr std::size_t LargestPage = std::size_t{ 64 } << 10U;
  if (bytes >= HugePage)
  {
    return AllocatePages((bytes + LargestPage - 1) / LargestPage * LargestPage, zeroed);
  }
#endif
  // glibc cannot reuse a freed block for an aligned one of the same size, so a series would grow its heap frame by
  // frame.
  constexpr std::size_t CacheLine = 64;
  std::size_t           room = bytes + CacheLine;
  void * const block = ::operator new(room);
  void *                 start = block;
  std::align(CacheLine, bytes, start, room);
  return { zeroed ? std::memset(start, 0, bytes) : start, [block](void *) { ::operator delete(block); } };
}
} // namespace

Storage
AllocateZeroed(std::size_t bytes)
{
  return Allocate(bytes, true);
}

Storage
AllocateUnset(std::size_t bytes)
{
  Storage storage = Allocate(bytes, false);
#ifndef NDEBUG
  // As a number this is NaN, which shows wherever it is read.
  std::memset(storage.get(), 0xFF, bytes);
#endif
  return storage;
}

PageReuse::PageReuse()
{
  ++reusers;
}

PageReuse::~PageReuse()
{
  --reusers;
#ifdef __linux__
  for (Pages & run : spare)
  {
    Unmap(TakeFrom(run, reusers == 0 ? run.bytes : 0));
  }
#endif
}

std::size_t
SpareBytes()
{
  std::size_t bytes = 0;
  for (const Pages & run : spare)
  {
    bytes += run.bytes;
  }
  return bytes;
}
} // namespace mongeampere
