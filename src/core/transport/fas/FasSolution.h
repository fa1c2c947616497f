// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_FasSolution_h
#define MongeAmpere_FasSolution_h

#include "field/FieldInverter.h"
#include "potential/PotentialRow.h"
#include "transport/Solution.h"

namespace mongeampere
{
/** The multigrid's potential, whose central differences are the map. */
class FasSolution : public Solution
{
public:
  /** phi is in split layout, and in the solver's unit of length. */
  struct Parts
  {
    /** That unit, in physical units. */
    double       unit{ 1 };
    Grid<double> phi;
    /** 1 / reach^2 */
    double                                     penalty{ 0 };
    std::shared_ptr<const PreparedPair<float>> densities;
  };

  FasSolution(const WorkingBox & box, Parts parts)
    : m_Box(box)
    , m_Parts(std::move(parts))
  {}

  void
  Displacements(const Line & line, Vector * moves) const override;

  [[nodiscard]] LineReader
  Potentials(const Workers &) const override;

  void
  Jacobians(const Line & line, double * values) const override;

  [[nodiscard]] LineReader
  MassChanges(const Workers &) const override;

  [[nodiscard]] KantorovichPotential
  Kantorovich(const Workers & workers, Side side) const override;

  [[nodiscard]] Index
  WriteInverse(const Workers & workers, const Geometry & target, OutputBuffer output) const override;

  struct MassBalance
  {
    /** In squared physical units. */
    double cost;
    /** The logarithm of the factor on the mass that moves which makes up for the grid's mass defect. */
    double correction;
  };

  /** With a reach. A long one would otherwise charge dearly for the mass that the grid leaks. */
  [[nodiscard]] MassBalance
  Balance(const Workers & workers) const;

private:
  [[nodiscard]] FieldInverter
  Inverter(const Workers & workers) const;

  /** Half the squared length of a move in voxels, in the solver's unit. */
  [[nodiscard]] double
  CostOf(const Vector & move) const
  {
    const Vector moved = (1 / m_Parts.unit) * (m_Box.indexToPoint.matrix * move);
    return Dot(moved, moved) / 2;
  }

  /** log c, with a reach. */
  [[nodiscard]] double
  LogGrowth(const PotentialRow & phi, Index x) const
  {
    return m_Parts.penalty * (2 * phi.Value(x) + CostOf(phi.Displacement(x)));
  }

  [[nodiscard]] PotentialRow
  Row(Index y, Index z) const
  {
    return { m_Parts.phi, (1 / m_Parts.unit) * m_Box.spacing, y, z };
  }

  /** Sets each result to compute(the row of phi, the voxel). */
  template <typename TResult, typename TCompute>
  void
  Along(const Line & line, TResult * results, const TCompute & compute) const;

  WorkingBox m_Box;
  Parts      m_Parts;
};
} // namespace mongeampere

#endif
