// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Commands_h
#define MongeAmpere_Commands_h

#include "MongeAmpereCore.h"

namespace mongeampere::cli
{
enum ExitStatus : std::uint8_t
{
  Success = 0,
  InternalError = 1,
  BadUsage = 2,
  BadInput = 3,
  CannotWrite = 4,
  NotConverged = 5,
  Interrupted = 6
};

/** For `transport` and `register`. An empty path is one that was not given. */
struct FieldArguments
{
  bool             refine{ false };
  bool             skipTransport{ false };
  std::string      source, target, sourceMask, targetMask, initialTransform;
  std::string      field, potential, jacobian, inverseField, massChange, warped, transform, report, figure;
  WarpMode         warpedMode{ WarpMode::Intensity };
  TransportOptions options;
  bool             bestEffort{ false };
  unsigned int     threads{ 0 };
};

struct DirichletArguments
{
  std::string      rightHandSide, boundary, initialGuess, potential, report;
  DirichletOptions options;
  bool             bestEffort{ false };
  unsigned int     threads{ 0 };
};

struct WarpArguments
{
  std::string  image, field, output;
  WarpMode     mode{ WarpMode::Intensity };
  unsigned int threads{ 0 };
};

ExitStatus
Run(const FieldArguments & arguments);
ExitStatus
Run(const DirichletArguments & arguments);
ExitStatus
Run(const WarpArguments & arguments);
} // namespace mongeampere::cli

#endif
