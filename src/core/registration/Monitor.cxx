// SPDX-License-Identifier: Apache-2.0
#include "registration/Monitor.h"

#include <algorithm>

namespace mongeampere
{
Execution
Monitor::Reporting(double share)
{
  Execution execution = m_Execution;
  if (execution.onProgress)
  {
    execution.onProgress = [this, share](const Progress & progress) {
      m_Fraction = std::max(m_Fraction, share * progress.fraction);
      m_Execution.onProgress({ m_Fraction });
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
