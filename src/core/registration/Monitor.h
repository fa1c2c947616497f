// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Monitor_h
#define MongeAmpere_Monitor_h

#include "registration/deformable/DeformableProblem.h"

namespace mongeampere
{
/** Joins what the stages report into one account: a progress that only rises, and levels that are numbered through. */
class Monitor
{
public:
  static constexpr double ProgressAfterTransport = 0.05;
  static constexpr double ProgressAfterLinear = 0.25;
  static constexpr double ProgressAfterDeformation = 0.95;

  /** Both must outlive it. */
  Monitor(const Execution & execution, const RegistrationObserver & observer)
    : m_Execution(execution)
    , m_Observer(observer)
  {}

  /** For a stage whose own progress fills this share of the whole. */
  Execution
  Reporting(double share = 1);

  /** A stage gives the iteration 0 as a level begins, and any other as an iteration ends. */
  RegistrationObserver
  Observer();

  /** `workers` must be those of Reporting(). */
  DeformableMonitor
  ForDeformation(const Workers & workers);

private:
  const Execution &            m_Execution;
  const RegistrationObserver & m_Observer;
  double                       m_Fraction{ 0 };
  unsigned int                 m_Levels{ 0 };
  unsigned int                 m_Iterations{ 0 };
};
} // namespace mongeampere

#endif
