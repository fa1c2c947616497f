// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Workers_h
#define MongeAmpere_Workers_h

#include "base/Grid.h"
#include "base/Text.h"

#include <chrono>

namespace mongeampere
{
class ThreadPool;

/** Shares loops out among the caller's threads, or among threads that live as long as this object. Since no thread
 * outlives a call to the core, a process may fork between calls. */
class Workers
{
public:
  explicit Workers(const Execution & execution = {});
  Workers(const Workers &) = delete;
  Workers &
  operator=(const Workers &) = delete;
  ~Workers();

  /** How the caller wants options named. */
  [[nodiscard]] const Speller &
  GetSpeller() const
  {
    return m_Speller;
  }

  /** Tells the caller. */
  void
  Report(const Progress & progress) const;

  /** Repeats the last report if that was a while ago, which gives the caller a chance to cancel. Every loop does so. */
  void
  Pulse() const;

  /** Calls body(begin, end) on ranges that cover [0, count). An item stands for `cost` voxels of work. */
  void
  ForRanges(Index count, Index cost, const std::function<void(Index, Index)> & body) const;

  /** Calls body(y, z) for every row of a grid. */
  template <typename TBody>
  void
  ForRows(const Extent & size, const TBody & body) const
  {
    ForRanges(size[1] * size[2], size[0], [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row)
      {
        body(row % size[1], row / size[1]);
      }
    });
  }

  /** Calls body(slot) for every slot of a layout, its padding included. */
  template <typename TBody>
  void
  ForSlots(const Layout & layout, const TBody & body) const
  {
    ForRanges(layout.Slots(), 1, [&](Index begin, Index end) {
      for (Index slot = begin; slot < end; ++slot)
      {
        body(slot);
      }
    });
  }

  /** A grid of zeros, for which the threads share the clearing even if its memory is reused. */
  template <typename T>
  [[nodiscard]] Grid<T>
  Zeros(const Layout & layout) const
  {
    auto grid = Grid<T>::Unset(layout);
    ForRanges(
      layout.Slots(), 1, [&](Index begin, Index end) { std::fill(grid.Data() + begin, grid.Data() + end, T{}); });
    return grid;
  }

  /** Adds up body(y, z) over the rows, in an order that does not depend on the threads. */
  template <typename TBody>
  [[nodiscard]] auto
  SumRows(const Extent & size, const TBody & body) const
  {
    using Sum = decltype(body(0, 0));
    std::vector<Sum> planes(static_cast<std::size_t>(size[2]));
    ForRanges(size[2], size[0] * size[1], [&](Index begin, Index end) {
      for (Index z = begin; z < end; ++z)
      {
        Sum plane{};
        for (Index y = 0; y < size[1]; ++y)
        {
          plane += body(y, z);
        }
        planes[static_cast<std::size_t>(z)] = plane;
      }
    });
    Sum total{};
    for (const Sum & plane : planes)
    {
      total += plane;
    }
    return total;
  }

private:
  unsigned int                                  m_Threads;
  decltype(Execution::parallelFor)              m_ParallelFor;
  std::unique_ptr<ThreadPool>                   m_Pool;
  decltype(Execution::onProgress)               m_OnProgress;
  Speller                                       m_Speller;
  mutable Progress                              m_Progress;
  mutable std::chrono::steady_clock::time_point m_Reported{ std::chrono::steady_clock::now() };
};
} // namespace mongeampere

#endif
