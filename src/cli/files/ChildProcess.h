// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ChildProcess_h
#define MongeAmpere_ChildProcess_h

#include <functional>

namespace mongeampere::cli
{
/** Runs a library's writer in a silent copy of this process, since some crash when a write fails and others carry on.
 * Throws if it throws, crashes or meets the limit on file size. Only what it does to files lasts. */
void
WriteInChildProcess(const std::function<void()> & write);
} // namespace mongeampere::cli

#endif
