// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TransportProblem_h
#define MongeAmpere_TransportProblem_h

#include "multigrid/GridHierarchy.h"
#include "potential/Unfold.h"
#include "transport/fas/TransportKernels.h"

#include <cmath>

namespace mongeampere
{
/** Transport between two positive densities on one box, with no flow through its faces. The arithmetic is in T, but
 * phi is always double: in float its second differences would be noise. A grid with one row to a plane is 2D. */
template <typename T>
class TransportProblem : public GridHierarchy<TransportLevel<T>, TransportEquation>
{
public:
  /** The source is in split layout and the target in natural. */
  TransportProblem(const Workers &           workers,
                   Grid<T>                   source,
                   Grid<T>                   target,
                   const Vector &            spacing,
                   const TransportEquation & equation,
                   double                    tolerance);

  /** Only the first sweep covers the whole grid; the others skip what has settled, and mostly reuse its g. */
  void
  Smooth(int level, unsigned int sweeps) override;

  void
  SolveCoarsest() override;

  Residual
  ComputeResidual(int level) override;

  void
  InterpolateStart(int level) override;

  /** Users take differences of the field, which reach further than the stencil, and those must not fold either. */
  Residual
  MendConvexity(int level, const Residual & residual) override;

  bool
  PostponeMending(int level) override;

  /** How many voxels folded when convexity was last mended. */
  [[nodiscard]] Index
  LastFolds() const
  {
    return m_LastFolds;
  }

  /** The mass that the map draws from the target, over the target's mass, less 1. */
  double
  MassDefect();

  double
  MinimumJacobian()
  {
    return this->Sums(0).leastDeterminant;
  }

  /** The length of a voxel's image, in voxels: the root mean square over the mass. */
  double
  TypicalStretch()
  {
    return std::sqrt(this->Sums(0).stretch / this->Sums(0).supplied);
  }

  /** Gives up the finest level, and with it the use of this object. */
  TransportLevel<T>
  ReleaseFinest()
  {
    return std::move(m_Levels.front());
  }

private:
  using Base = GridHierarchy<TransportLevel<T>, TransportEquation>;
  using Base::m_Equation;
  using Base::m_Levels;
  using Base::m_Transfers;
  using Base::m_Workers;

  double m_MeanSource;
  double m_MeanTarget;
  Index  m_LastFolds{ 0 };
  /** Whether the map is convex on the stencil and still folds, which no cycle will change. */
  bool                        m_Creased{ false };
  std::optional<SparseValues> m_Unmended;
};
} // namespace mongeampere

#endif
