// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Judgement_h
#define MongeAmpere_Judgement_h

#include "transport/Preparation.h"
#include "transport/Solution.h"

namespace mongeampere
{
/** What to try when a method fails. */
std::string
Remedy(const Speller & spell);

/** Means under a density. */
struct Travel
{
  /** The squared displacement as the field is written, with the alignment and the initial transform. */
  double whole{ 0 };
  /** Without them. */
  double withinBox{ 0 };
  /** Where the centroid arrives, as an index of the working box. */
  Vector arrival{};

  /** The distance, given the cost of the transport within the box. */
  [[nodiscard]] double
  DistanceFor(double cost) const
  {
    return std::sqrt(std::max(whole - withinBox + cost, 0.0));
  }
};

/** The source's density starts at the voxel `corner` of the box. */
Travel
MeasureTravel(const TransportTask & task,
              const Solution &      solution,
              const Grid<float> &   source,
              const Extent &        corner = {});

/** Holds an attempt to the standards that all methods share. */
void
Judge(const TransportTask & task, Diagnostics & diagnostics);

/** The floor stands still on the whole, so it takes its share off the mean motion. Warns if that is over a voxel. */
void
WarnOfFloor(const TransportTask & task, Diagnostics & diagnostics);
} // namespace mongeampere

#endif
