// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportProblem_h
#define MongeAmpere_TransportProblem_h

#include "GridHierarchy.h"
#include "TransportKernels.h"

namespace mongeampere
{
/** Transport between two positive densities on one box, with no flow through its faces. The arithmetic is in T, but
 * phi is always double: in float its second differences would be noise. A grid with one row to a plane is 2D. */
template <typename T>
class TransportProblem : public GridHierarchy<T, TransportEquation>
{
public:
  /** The source is in split layout and the target in natural. A reach of infinity conserves mass. */
  TransportProblem(const Workers & workers,
                   Grid<T>         source,
                   Grid<T>         target,
                   const Vector &  spacing,
                   double          reach,
                   double          tolerance);

  /** Only the first sweep covers the whole grid; the others skip what has settled. */
  void
  Smooth(int level, unsigned int sweeps) override;

  void
  SolveCoarsest() override;

  Residual
  ComputeResidual(int level) override;

  void
  InterpolateStart(int level) override;

  void
  MendConvexity(int level) override
  {
    RemoveFolds(level);
  }

  /** Returns how many folds there were, in the sense of FindFolds, and whether they are gone. */
  std::pair<std::size_t, bool>
  RemoveFolds(int level);

  /** The mass that the map draws from the target, over the target's mass, less 1. */
  double
  MassDefect();

  double
  MinimumJacobian()
  {
    return this->Sums(0).leastDeterminant;
  }

  /** Gives up the finest level, and with it the use of this object. */
  Level<T>
  ReleaseFinest()
  {
    return std::move(m_Levels.front());
  }

private:
  using Base = GridHierarchy<T, TransportEquation>;
  using Base::m_Equation;
  using Base::m_Levels;
  using Base::m_Transfers;
  using Base::m_Workers;

  double m_MeanSource;
  double m_MeanTarget;
};

template <typename T>
double
MeanOf(const Workers & workers, const Grid<T> & grid)
{
  const Extent & size = grid.Size();
  const Layout & layout = grid.GetLayout();
  return workers.SumRows(size, [&](Index y, Index z) {
    const T *             row = grid.Row(y, z);
    std::array<double, 2> sums{};
    for (Index x = 0; x + 1 < size[0]; x += 2)
    {
      sums[0] += row[layout.Slot(x)];
      sums[1] += row[layout.Slot(x + 1)];
    }
    return sums[0] + sums[1] + (size[0] % 2 == 1 ? row[layout.Slot(size[0] - 1)] : 0);
  }) / static_cast<double>(Product(size));
}
} // namespace mongeampere

#endif
