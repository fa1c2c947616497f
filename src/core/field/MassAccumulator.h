// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_MassAccumulator_h
#define MongeAmpere_MassAccumulator_h

#include "base/Workers.h"

#include <atomic>

namespace mongeampere
{
/** A grid onto which threads splat mass, up to a total of 1. It counts in whole quanta, so the order does not matter.
 */
class MassAccumulator
{
public:
  /** Less mass than this is lost to round-off. */
  static constexpr double Quantum = 0x1p-62;

  explicit MassAccumulator(const Geometry & grid);

  [[nodiscard]] const Geometry &
  GetGrid() const
  {
    return m_Grid;
  }

  /** Spreads mass evenly over a box, given in continuous indices. What lies beyond a face stays in the voxels on it. */
  void
  Splat(const Vector & centre, const Vector & widths, double mass);

  /** Writes offset + density, where the mass of 1 stands for `total`. */
  void
  Write(const Workers & workers, double total, double offset, OutputBuffer output) const;

private:
  Geometry                               m_Grid;
  std::vector<std::atomic<std::int64_t>> m_Quanta;
};

/** In physical units. */
double
VoxelVolume(const Geometry & grid);
} // namespace mongeampere

#endif
