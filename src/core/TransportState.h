// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportState_h
#define MongeAmpere_TransportState_h

#include "PotentialRow.h"
#include "WorkingBox.h"

namespace mongeampere
{
struct TransportMap::State
{
  Diagnostics diagnostics;
  Geometry    source;
  Geometry    target;
  WorkingBox  box;
  /** The solver's unit of length, in physical units. */
  double unit{ 1 };
  /** In split layout, and the solver's units. */
  Grid<double> phi;
  /** 1 / reach^2, in the solver's units. */
  double penalty{ 0 };
  /** The prepared source, kept only with a reach, and its unit in the source image's. */
  Grid<float> density;
  double      densityUnit{ 0 };

  [[nodiscard]] PotentialRow
  Row(Index y, Index z) const
  {
    return { phi, (1 / unit) * box.spacing, y, z };
  }
};

} // namespace mongeampere

#endif
