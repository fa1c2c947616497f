// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Solution_h
#define MongeAmpere_Solution_h

#include "transport/Preparation.h"

namespace mongeampere
{
/** Voxels of the working box, along one of its axes. */
struct Line
{
  Extent first;
  Extent step;
  Index  count;

  [[nodiscard]] Extent
  operator[](Index i) const
  {
    return { first[0] + i * step[0], first[1] + i * step[1], first[2] + i * step[2] };
  }
};

/** Gives the values along a line, of an image that may have taken work to make. */
using LineReader = std::function<void(const Line & line, double * values)>;

/** What a unit of mass in each voxel of the box adds to the cost, in squared physical units, with all else fixed. */
struct KantorovichPotential
{
  Grid<double> values;
  /** The mean over the box of the values times that side's density. */
  double weightedMean{ 0 };
};

/** What a method finds: a map of the working box. Judging and writing see nothing else of the method. */
class Solution
{
public:
  Solution() = default;
  Solution(const Solution &) = delete;
  Solution &
  operator=(const Solution &) = delete;
  virtual ~Solution() = default;

  /** How far each voxel moves, in voxels. */
  virtual void
  Displacements(const Line & line, Vector * moves) const = 0;

  /** The function whose gradient is the displacement, in physical units. With |x|^2 / 2, it is convex. */
  [[nodiscard]] virtual LineReader
  Potentials(const Workers & workers) const = 0;

  virtual void
  Jacobians(const Line & line, double * values) const = 0;

  /** In the source image's units. */
  [[nodiscard]] virtual LineReader
  MassChanges(const Workers & workers) const = 0;

  [[nodiscard]] virtual KantorovichPotential
  Kantorovich(const Workers & workers, Side side) const = 0;

  /** As TransportMap::WriteInverseField. */
  [[nodiscard]] virtual Index
  WriteInverse(const Workers & workers, const Geometry & target, OutputBuffer output) const = 0;
};

/** What a method returns. The diagnostics' least Jacobian is that of the solution, without any initial transform. */
struct Attempt
{
  Diagnostics               diagnostics;
  std::unique_ptr<Solution> solution;
  /** Whether another method would be more exact, even if this one converged. */
  bool rough{ false };
};

/** Room for the displacements of one line, which belongs to the calling thread. */
inline Vector *
ScratchMoves(Index count)
{
  thread_local std::vector<Vector> moves;
  moves.resize(std::max(moves.size(), static_cast<std::size_t>(count)));
  return moves.data();
}
} // namespace mongeampere

#endif
