// SPDX-License-Identifier: Apache-2.0
#include "terminal/Terminal.h"
#include "MongeAmpereOptions.h"
#include "base/Text.h"

#include <atomic>
#include <csignal>
#include <iostream>

#include <unistd.h>

namespace mongeampere::cli
{
namespace
{
std::atomic<bool>      interrupted{ false };
constexpr const char * WipeLine = "\r\033[K";
} // namespace

void
CatchInterrupts()
{
  for (const int number : { SIGINT, SIGTERM, SIGHUP })
  {
    if (std::signal(number, [](int) { interrupted = true; }) == SIG_IGN && number == SIGHUP)
    {
      std::signal(number, SIG_IGN); // As nohup asked.
    }
  }
  // A limit on file size then fails the write, as a full disk does, instead of killing the process.
  std::signal(SIGXFSZ, SIG_IGN);
}

void
ThrowIfInterrupted()
{
  if (interrupted)
  {
    throw Interruption();
  }
}

std::string
SpellAsFlag(Option option, const std::vector<std::string> & values)
{
  const OptionRow & row = RowOf(option);
  std::string       text = "--" + row.flag;
  if (row.kind == OptionKind::Switch)
  {
    return text;
  }
  for (const std::string & value : values)
  {
    text += " " + value;
  }
  return text;
}

Execution
InterruptibleExecution(unsigned int threads)
{
  return { threads, {}, [](const Progress &) { ThrowIfInterrupted(); }, &SpellAsFlag };
}

ProgressBar::ProgressBar()
  : m_Visible(isatty(STDERR_FILENO) != 0)
{}

ProgressBar::~ProgressBar()
{
  if (m_Visible)
  {
    std::cerr << WipeLine;
  }
}

Execution
ProgressBar::Reporting(unsigned int threads) const
{
  return { threads, {}, [this](const Progress & progress) { Show(progress); }, &SpellAsFlag };
}

void
ProgressBar::Show(const Progress & progress) const
{
  constexpr std::size_t Width = 30;
  ThrowIfInterrupted();
  if (!m_Visible)
  {
    return;
  }
  std::string bar(static_cast<std::size_t>(progress.fraction * Width), '#');
  bar.resize(Width, '.');
  std::cerr << Text(WipeLine,
                    "[",
                    bar,
                    "] ",
                    static_cast<int>(100 * progress.fraction),
                    "%",
                    progress.cycles > 0 ? Text("  cycle ", progress.cycles, ", residual ", progress.residual) : "");
}
} // namespace mongeampere::cli
