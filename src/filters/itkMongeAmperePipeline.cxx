// SPDX-License-Identifier: Apache-2.0
// How the core runs within ITK's pipeline: threads, progress, warnings and failures.
#include "itkMongeAmpereBridge.h"

#include "itkMultiThreaderBase.h"

#include <thread>

namespace itk::MongeAmpereBridge
{
void
ThrowIfAborted(const ProcessObject & filter)
{
  if (filter.GetAbortGenerateData())
  {
    throw ProcessAborted(__FILE__, __LINE__);
  }
}

void
KeepToAvailableProcessors(ProcessObject & filter)
{
  const ThreadIdType all = std::min<ThreadIdType>(std::thread::hardware_concurrency(), ITK_MAX_THREADS);
  const ThreadIdType available = mongeampere::AvailableProcessors();
  if (MultiThreaderBase::GetGlobalDefaultNumberOfThreads() == all && available < all)
  {
    filter.SetNumberOfWorkUnits(available);
  }
}

mongeampere::Execution
ExecutionOf(ProcessObject & filter)
{
  // To the platform threader, work units and threads are one number. So it is set first, and put back after each loop.
  MultiThreaderBase * threader = filter.GetMultiThreader();
  const ThreadIdType  units = filter.GetNumberOfWorkUnits();
  threader->SetNumberOfWorkUnits(units);
  mongeampere::Execution execution;
  execution.threads = std::min(units, threader->GetMaximumNumberOfThreads());
  execution.parallelFor = [threader, units](unsigned int count, const std::function<void(unsigned int)> & task) {
    threader->SetNumberOfWorkUnits(count);
    threader->ParallelizeArray(
      0, count, [&task](SizeValueType item) { task(static_cast<unsigned int>(item)); }, nullptr);
    threader->SetNumberOfWorkUnits(units);
  };
  execution.onProgress = [&filter](const mongeampere::Progress &) { ThrowIfAborted(filter); };
  execution.spelling = &SpellAsSetter;
  return execution;
}

mongeampere::Execution
ReportingExecutionOf(ProcessObject & filter)
{
  mongeampere::Execution execution = ExecutionOf(filter);
  execution.onProgress = [&filter](const mongeampere::Progress & state) { ReportProgress(filter, state.fraction); };
  return execution;
}

void
ReportProgress(ProcessObject & filter, double fraction)
{
  filter.UpdateProgress(static_cast<float>(fraction));
  ThrowIfAborted(filter);
}

void
ShowWarning(const Object & filter, const std::string & text)
{
  if (Object::GetGlobalWarningDisplay())
  {
    OutputWindowDisplayWarningText(("WARNING: " + std::string(filter.GetNameOfClass()) + ": " + text + "\n\n").c_str());
  }
}

void
RequestWhole(const ProcessObject::DataObjectPointerArray & data)
{
  for (const auto & each : data)
  {
    if (each)
    {
      each->SetRequestedRegionToLargestPossibleRegion();
    }
  }
}

void
Generate(ProcessObject & filter, const std::function<void()> & work)
{
  const auto release = [&filter] {
    for (const auto & output : filter.GetOutputs())
    {
      output->ReleaseData();
    }
  };
  try
  {
    ReportProgress(filter, 0);
    work();
    filter.UpdateProgress(1);
  }
  catch (const mongeampere::InputError & error)
  {
    release();
    throw ExceptionObject(__FILE__, __LINE__, error.what(), filter.GetNameOfClass());
  }
  catch (...)
  {
    release();
    throw;
  }
}
} // namespace itk::MongeAmpereBridge
