// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Terminal_h
#define MongeAmpere_Terminal_h

#include "MongeAmpereCore.h"

namespace mongeampere::cli
{
class Interruption : public std::runtime_error
{
public:
  Interruption()
    : std::runtime_error("Interrupted; nothing was written.")
  {}
};

/** Makes Ctrl-C and its kin set a flag, so that the command can stop where it leaves nothing behind. */
void
CatchInterrupts();

void
ThrowIfInterrupted();

/** An execution that obeys interrupts. */
Execution
InterruptibleExecution(unsigned int threads);

/** Drawn on standard error if that is a terminal, and wiped at the end. */
class ProgressBar
{
public:
  ProgressBar();
  ProgressBar(const ProgressBar &) = delete;
  ProgressBar &
  operator=(const ProgressBar &) = delete;
  ~ProgressBar();

  /** Also obeys interrupts. */
  void
  Show(const Progress & progress) const;

private:
  bool m_Visible;
};
} // namespace mongeampere::cli

#endif
