// SPDX-License-Identifier: Apache-2.0
#include "files/ChildProcess.h"
#include "files/ImageFile.h"

#include <csignal>
#include <system_error>
#include <tuple>

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace mongeampere::cli
{
namespace
{
constexpr std::string_view Written = "written";
/** The child's end of the pipe. */
int answerPipe = -1;

[[noreturn]] void
AnswerAndExit(std::string_view answer)
{
  std::ignore = write(answerPipe, answer.data(), answer.size());
  _exit(0);
}

[[noreturn]] void
RunAsChild(const std::function<void()> & work)
{
  const rlimit noCoreDump{ 0, 0 };
  setrlimit(RLIMIT_CORE, &noCoreDump);
  std::signal(SIGXFSZ, [](int) { AnswerAndExit("the file is over the limit on file size"); });
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  try
  {
    work();
  }
  catch (const std::exception & error)
  {
    AnswerAndExit(Describe(error));
  }
  catch (...)
  {
    AnswerAndExit("the writer failed");
  }
  AnswerAndExit(Written);
}

std::string
ReadToEnd(int descriptor)
{
  std::string           text;
  std::array<char, 256> block{};
  for (ssize_t got = 0; (got = read(descriptor, block.data(), block.size())) > 0 || (got < 0 && errno == EINTR);)
  {
    text.append(block.data(), std::max<ssize_t>(got, 0));
  }
  return text;
}
} // namespace

void
WriteInChildProcess(const std::function<void()> & write)
{
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0)
  {
    throw std::system_error(errno, std::generic_category());
  }
  const pid_t child = fork();
  if (child == 0)
  {
    answerPipe = ends[1];
    RunAsChild(write);
  }
  close(ends[1]);
  const std::string answer = ReadToEnd(ends[0]);
  close(ends[0]);
  if (child < 0)
  {
    // A limit on processes or on committed memory must not cost the result.
    write();
    return;
  }
  waitpid(child, nullptr, 0);
  if (answer != Written)
  {
    throw std::runtime_error(answer.empty() ? "the writer crashed" : answer);
  }
}
} // namespace mongeampere::cli
