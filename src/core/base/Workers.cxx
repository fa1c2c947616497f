// SPDX-License-Identifier: Apache-2.0
#include "base/Workers.h"
#include "MongeAmpereExecution.h"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace mongeampere
{
/** Threads for callers that bring none. They start when first needed. */
class ThreadPool
{
public:
  ThreadPool() = default;
  ThreadPool(const ThreadPool &) = delete;
  ThreadPool &
  operator=(const ThreadPool &) = delete;

  ~ThreadPool()
  {
    {
      const std::lock_guard lock(m_Mutex);
      m_Closing = true;
    }
    m_Wake.notify_all();
    for (std::thread & thread : m_Threads)
    {
      thread.join();
    }
  }

  void
  Run(unsigned int count, const std::function<void(unsigned int)> & task)
  {
    while (m_Threads.size() + 1 < count)
    {
      m_Threads.emplace_back([this] { Serve(); });
    }
    std::unique_lock lock(m_Mutex);
    m_Task = &task;
    m_Unclaimed = count;
    m_Unfinished = count;
    m_Wake.notify_all();
    RunUnclaimed(lock);
    Await(lock, m_Done, [this] { return m_Unfinished == 0; });
  }

private:
  /** Most waits are shorter than it takes to fall asleep and be woken, so this stays awake for a moment. */
  template <typename TReady>
  static void
  Await(std::unique_lock<std::mutex> & lock, std::condition_variable & signal, const TReady & ready)
  {
    lock.unlock();
    const auto bedtime = std::chrono::steady_clock::now() + std::chrono::microseconds(300);
    while (!ready() && std::chrono::steady_clock::now() < bedtime)
    {
      std::this_thread::yield();
    }
    lock.lock();
    signal.wait(lock, ready);
  }

  void
  Serve()
  {
    std::unique_lock lock(m_Mutex);
    while (!m_Closing)
    {
      Await(lock, m_Wake, [this] { return m_Closing || m_Unclaimed > 0; });
      RunUnclaimed(lock);
    }
  }

  void
  RunUnclaimed(std::unique_lock<std::mutex> & lock)
  {
    while (m_Unclaimed > 0)
    {
      const unsigned int item = --m_Unclaimed;
      lock.unlock();
      (*m_Task)(item);
      lock.lock();
      if (--m_Unfinished == 0)
      {
        m_Done.notify_one();
      }
    }
  }

  std::vector<std::thread>                  m_Threads;
  std::mutex                                m_Mutex;
  std::condition_variable                   m_Wake;
  std::condition_variable                   m_Done;
  const std::function<void(unsigned int)> * m_Task{ nullptr };
  std::atomic<unsigned int>                 m_Unclaimed{ 0 };
  std::atomic<unsigned int>                 m_Unfinished{ 0 };
  std::atomic<bool>                         m_Closing{ false };
};

Workers::Workers(const Execution & execution)
  : m_Threads(execution.threads > 0 ? execution.threads : AvailableProcessors())
  , m_ParallelFor(execution.parallelFor)
  , m_OnProgress(execution.onProgress)
  , m_Speller(execution.spelling)
{
  if (!m_ParallelFor)
  {
    m_Pool = std::make_unique<ThreadPool>();
    m_ParallelFor = [pool = m_Pool.get()](unsigned int count, const auto & task) { pool->Run(count, task); };
  }
}

Workers::~Workers() = default;

void
Workers::Report(const Progress & progress) const
{
  const double fraction = std::max(m_Progress.fraction, progress.fraction);
  m_Progress = progress;
  m_Progress.fraction = fraction;
  m_Reported = std::chrono::steady_clock::now();
  if (m_OnProgress)
  {
    m_OnProgress(m_Progress);
  }
  m_Progress.cycleEnded = false;
}

void
Workers::Pulse() const
{
  if (m_OnProgress && std::chrono::steady_clock::now() - m_Reported > std::chrono::milliseconds(100))
  {
    Report(m_Progress);
  }
}

void
Workers::ForRanges(Index count, Index cost, const std::function<void(Index, Index)> & body) const
{
  Pulse();

  // Less work than this does not pay for waking a thread.
  constexpr Index LeastWork = 8192;
  constexpr Index RangesPerThread = 12;
  const Index     ranges = std::min({ count, count * cost / LeastWork, RangesPerThread * m_Threads });
  if (m_Threads == 1 || ranges <= 1)
  {
    body(0, count);
    return;
  }

  std::atomic<Index> next{ 0 };
  std::mutex         failureMutex;
  std::exception_ptr failure;
  const Index        threads = std::min<Index>(ranges, m_Threads);
  const Index        apart = (ranges + threads - 1) / threads;
  m_ParallelFor(static_cast<unsigned int>(threads), [&](unsigned int) {
    try
    {
      for (Index turn = next++; turn < threads * apart; turn = next++)
      {
        // Ranges that run at once lie far apart. Threads that first touch one huge page together would each clear one.
        if (const Index range = turn % threads * apart + turn / threads; range < ranges)
        {
          body(count * range / ranges, count * (range + 1) / ranges);
        }
      }
    }
    catch (...)
    {
      const std::lock_guard lock(failureMutex);
      failure = std::current_exception();
    }
  });
  if (failure)
  {
    std::rethrow_exception(failure);
  }
}
} // namespace mongeampere
