// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Gradient_h
#define MongeAmpere_Gradient_h

#include "transport/Solution.h"

namespace mongeampere
{
/** Carries a solution's Kantorovich potentials back through the preparation, to the voxels as they were given. It does
 * not borrow the images. */
class DistanceGradient
{
public:
  DistanceGradient(const TransportTask & task, const Preparation & preparation);

  /** As TransportMap::WriteGradient. */
  void
  Write(const Workers & workers, const Solution & solution, Side side, OutputBuffer output) const;

private:
  struct Input
  {
    Geometry  grid;
    AffineMap toBox;
    Vector    centroid{};
    /** Of the values that count. */
    double             sum{};
    Grid<std::uint8_t> ignored;
  };

  void
  RequireOptimalMap(const Speller & spell) const;

  std::array<Input, 2> m_Inputs;
  Preparation          m_Preparation;
  Vector               m_Shift;
  bool                 m_HasReach;
  bool                 m_HasInitialTransform;
};
} // namespace mongeampere

#endif
