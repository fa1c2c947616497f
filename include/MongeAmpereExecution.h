// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereExecution_h
#define MongeAmpereExecution_h

/** \file
 * What all computations share: their threads, progress and memory, their refusals, and how they ended. */

#include "MongeAmpereWarnings.h"

#include <functional>
#include <stdexcept>

namespace mongeampere
{
/** Rises whenever the same images and options give another field. A study records it, so as never to mix two. */
inline constexpr unsigned int SolverVersion = 5;

/** An image or an option that cannot be used. The message names the cause and the remedy. */
class InputError : public std::invalid_argument
{
public:
  using std::invalid_argument::invalid_argument;
};

/** Options that cannot be given together. */
class OptionConflict : public InputError
{
public:
  using InputError::InputError;
};

struct Progress
{
  /** From 0 to 1; it never decreases. */
  double fraction{ 0 };
  /** True once after each cycle on the finest grid, when `cycles` and `residual` are new. */
  bool         cycleEnded{ false };
  unsigned int cycles{ 0 };
  double       residual{ 0 };
};

/** An option that a message may name. */
enum class Option : std::uint8_t
{
  Alignment,
  Along,
  Channel,
  ConserveMass,
  Contrast,
  FixedMask,
  Floor,
  FreeMask,
  Incompressible,
  InitialTransform,
  JacobianRange,
  Labels,
  Landmarks,
  Linear,
  Longitudinal,
  MaximumCycles,
  MaximumMassDefect,
  MaximumRounds,
  Method,
  Model,
  MovingMask,
  NearField,
  Outside,
  Reach,
  Smooth,
  SourceMask,
  StepTolerance,
  Stiffness,
  Symmetric,
  TargetMask,
  Times,
  Tolerance,
  UseTransport,
  Weights,
  Window
};

/** How a front end writes an option, set to `values` if there are any. When empty, messages name the core's fields. */
using Spelling = std::function<std::string(Option option, const std::vector<std::string> & values)>;

/** How a computation runs. Results do not depend on any of this. */
struct Execution
{
  /** 0 means one for each processor. */
  unsigned int threads{ 0 };
  /** Runs task(0) ... task(count - 1) and waits for them. When empty, the core starts threads of its own. */
  std::function<void(unsigned int count, const std::function<void(unsigned int)> & task)> parallelFor;
  /** Called on the calling thread. Throw from it to cancel: the exception reaches the caller. */
  std::function<void(const Progress &)> onProgress;
  Spelling                              spelling{};
};

enum class Outcome : std::uint8_t
{
  NotRun,
  Converged,
  /** The residual was still falling when the cycles ran out. */
  CycleLimit,
  /** The residual stopped falling above the tolerance. */
  Stalled,
  /** The iteration blew up. */
  Diverged,
  /** The map folds, or the solution is not convex. */
  NotConvex,
  /** The equation is solved, but the grid does not resolve the map, which leaks mass. */
  MassDefect,
  /** Registration did not bring the images into correspondence. */
  NoMatch
};

/** A stable lower-case name, such as "cycle_limit". */
const char *
ToString(Outcome outcome);

enum class TransportMethod : std::uint8_t
{
  /** Multigrid for positive densities. Dual for those with zeros, and where multigrid fails. */
  Auto,
  /** Solves the Monge-Ampere equation. It is the faster, and needs positive densities and a smooth map. */
  Multigrid,
  /** Maximises the dual of the transport problem. It takes zeros, sharp edges and maps that tear. */
  Dual
};

struct Diagnostics
{
  Outcome outcome{ Outcome::NotRun };
  /** Why the outcome is not Converged, and what to try. */
  std::string              message;
  std::vector<std::string> warnings;
  /** Cycles on the finest grid, the one that ends full multigrid included. */
  unsigned int cycles{ 0 };
  double       residual{ 0 };
  /** Transport: the target's mass as the map sees it, over its true mass, less 1. */
  double massDefect{ 0 };
  /** Transport: the least Jacobian determinant where the source has half its typical density, or more. */
  double minimumJacobian{ 0 };
  /** Transport: the root mean square distance that the mass moves. With a reach, making and destroying mass counts too.
   */
  double wassersteinDistance{ 0 };
  double seconds{ 0 };
  /** Transport: the method that made the field. Auto only if none ran. */
  TransportMethod method{ TransportMethod::Auto };
  /** The kind of each warning, in their order. */
  std::vector<WarningKind> warningKinds{};
};

/** The processors that this process may use, within its CPU affinity and its container's quota. At least 1. */
unsigned int
AvailableProcessors();

/** Throws InputError, naming `purpose`, unless that many bytes of memory are at hand. */
void
RequireMemory(double bytes, const std::string & purpose);

/** The bytes of memory at hand, within any limit on the process; infinite where the system does not tell. */
double
AvailableMemory();

/** The instruction sets that the kernels can use on this processor, best first; the last is portable. */
std::vector<std::string>
SupportedInstructionSets();

/** Restricts the kernels of the whole process to one of those, for tests and benchmarks. "" restores the best. */
void
UseInstructionSet(const std::string & name);
} // namespace mongeampere

#endif
