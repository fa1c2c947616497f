// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereWarnings_h
#define MongeAmpereWarnings_h

/** \file
 * Warnings, which a program tells apart by their kind. Their wording may change. */

#include <cstdint>
#include <string>
#include <vector>

namespace mongeampere
{
struct Diagnostics;

enum class WarningKind : std::uint8_t
{
  /** One that a caller added. */
  Other,
  /** An image has NaN voxels, which were left out. */
  NotANumber,
  /** The floor shortens the mean motion by more than a voxel. */
  FloorShortensMotion,
  /** Multigrid converged, but the dual method would be more exact. */
  RoughMap,
  /** The field folds where there is no mass. */
  FoldsWithoutMass,
  /** The mass of single voxels is split, and the field gives only its mean destination. */
  SplitMass,
  /** The inverse field was not found at some voxels. */
  InexactInverse,
  /** The initial guess led nowhere, and was not used. */
  GuessDiscarded,
  /** Some mass lies beyond the result's grid. */
  MassBeyondGrid,
  /** A field moved points from beyond its grid, as it does the nearest voxel. */
  BeyondField,
  /** No voxel of a warp lands in the image. The filter, Python and Measure refuse such a warp. */
  NoOverlap,
  /** A field that is measured folds or mirrors. */
  FieldFolds,
  /** Spacings are about a thousandfold apart, as under a wrong unit. */
  OddSpacings,
  /** The initial transform fitted much worse than the header, which was used instead. */
  StartDiscarded,
  /** Quite different poses fit about as well as the result. */
  AmbiguousPose,
  /** Some labels are in one image only, and were left out. */
  UnpairedLabels,
  /** A face of an image that is averaged or embedded cuts through its tissue. */
  CutTissue
};

struct Warning
{
  WarningKind kind{ WarningKind::Other };
  std::string text{};
};

/** A stable lower-case name, such as "rough_map". */
const char *
ToString(WarningKind kind);

/** Each of the warnings with its kind. */
std::vector<Warning>
WarningsOf(const Diagnostics & diagnostics);

std::vector<std::string>
TextsOf(const std::vector<Warning> & warnings);

/** Adds a warning after the others, unless it is there already. */
void
Warn(Diagnostics & diagnostics, const Warning & warning);

/** Adds warnings before the others. */
void
WarnFirst(Diagnostics & diagnostics, const std::vector<Warning> & warnings);
} // namespace mongeampere

#endif
