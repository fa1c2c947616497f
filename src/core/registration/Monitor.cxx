// SPDX-License-Identifier: Apache-2.0
#include "registration/Monitor.h"


#include <algorithm>

namespace mongeampere
{
Execution
Monitor::ForTransport()
{
  Execution execution = m_Execution;
  if (execution.onProgress)
  {
    execution.onProgress = [this](const Progress & progress) {
      const double fraction = std::max(m_Transport.fraction, ProgressAfterTransport * progress.fraction);
      m_Transport = progress;
      m_Transport.fraction = fraction;
      m_Execution.onProgress(m_Transport);
    };
  }
  return execution;
}

Execution
Monitor::ForStages()
{
  Execution execution = m_Execution;
  if (execution.onProgress)
  {
    execution.onProgress = [this](const Progress & progress) {
      m_Execution.onProgress(
        { std::max(m_Transport.fraction, progress.fraction), false, m_Transport.cycles, m_Transport.residual });
    };
  }
  return execution;
}

RegistrationObserver
Monitor::Observer()
{
  return [this](const RegistrationStep & step) {
    m_Levels += step.iteration == 0 ? 1 : 0;
    m_Iterations = step.iteration == 0 ? 0 : m_Iterations + 1;
    if (m_Observer)
    {
      m_Observer({ step.stage, m_Levels - 1, m_Iterations, step.similarity });
    }
  };
}

DeformableMonitor
Monitor::ForDeformation(const Workers & workers)
{
  return { [observer = Observer()] { observer({ RegistrationModel::Deformable }); },
           [observer = Observer(), &workers](double similarity, double share) {
             workers.Report({ ProgressAfterLinear + (ProgressAfterDeformation - ProgressAfterLinear) * share });
             observer({ RegistrationModel::Deformable, 0, 1, similarity });
           } };
}
} // namespace mongeampere
