// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Preparation_h
#define MongeAmpere_Preparation_h

#include "density/WorkingBox.h"

namespace mongeampere
{
/** Two checked images and the box in which they meet. It borrows everything but the box. */
struct TransportTask
{
  const Workers &          workers;
  const Density &          source;
  const Density &          target;
  const TransportOptions & options;
  WorkingBox               box;
};

/** How the densities on the box came from the images, and what was seen of them. */
struct Preparation
{
  /** The smoothing, in voxels. */
  Vector sigma{};
  double floor{ 0 };
  /** Of each density before the floor. They add up to 2, and differ only with a reach. */
  std::array<double, 2> means{ 1, 1 };
  /** With a reach, one unit of the source's density in the source image's units. */
  double densityUnit{ 0 };
  /** The least value of each density. */
  std::array<double, 2> least{};
  /** Where the source is fainter than this, as in the air of a CT, its Jacobian says nothing. */
  double realMass{ 0 };
};

/** The densities on the box: smoothed, scaled and raised by the floor. */
template <typename T>
struct PreparedPair
{
  /** In split layout. */
  Grid<T> source;
  /** In natural layout. */
  Grid<T>     target;
  Preparation preparation;
};

template <typename T>
PreparedPair<T>
Prepare(const TransportTask & task);

PreparedPair<float>
InFloat(const Workers & workers, PreparedPair<double> pair);

inline PreparedPair<float>
InFloat(const Workers &, PreparedPair<float> pair)
{
  return pair;
}

/** Throws InputError unless a method that needs that many bytes for each voxel of the box has room. */
void
RequireRoom(const TransportTask & task, double bytesPerVoxel);
} // namespace mongeampere

#endif
