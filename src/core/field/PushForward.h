// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PushForward_h
#define MongeAmpere_PushForward_h

#include "field/MassAccumulator.h"

namespace mongeampere
{
/** The share of a mass that each voxel of a grid holds, with x fastest. The shares sum to 1. */
struct DiscreteMeasure
{
  Geometry            grid;
  std::vector<double> values;
};

/** The map x -> x + time * d(x) + shift. */
struct DisplacementInterpolant
{
  /** On the grid of the mass, and finite where there is some. With none, d is 0. */
  const ImageView * field{ nullptr };
  double            time{ 1 };
  Vector            shift{};
};

/** Adds `weight` times the moved mass to the accumulator. Returns the share of the mass whose voxels left its grid. */
double
Push(const Workers &                 workers,
     const DiscreteMeasure &         shares,
     const DisplacementInterpolant & motion,
     double                          weight,
     MassAccumulator &               accumulator);

/** The share that would leave `grid` if the mass moved by `shift`. */
double
ShareBeyond(const Workers & workers, const DiscreteMeasure & shares, const Vector & shift, const Geometry & grid);
} // namespace mongeampere

#endif
