// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DualSolution_h
#define MongeAmpere_DualSolution_h

#include "transport/Solution.h"
#include "transport/dual/DualField.h"
#include "transport/dual/Multiscale.h"

namespace mongeampere
{
inline DirectedPlan
ForwardPlan(const DualOptimum & optimum)
{
  return { optimum.problem.source, optimum.problem.target, optimum.targetPotential, optimum.sourceSelfPotential };
}

/** The dual method's field, and the potentials from which its other outputs are made on request. */
class DualSolution : public Solution
{
public:
  struct Parts
  {
    DualOptimum       optimum;
    DisplacementField field;
    /** The voxels of the box that the source image covers. */
    Region region;
    /** One unit of the source's mass, in the source image's units. */
    double densityUnit{ 0 };
  };

  DualSolution(const WorkingBox & box, Parts parts)
    : m_Box(box)
    , m_Parts(std::move(parts))
  {}

  [[nodiscard]] const DualOptimum &
  GetOptimum() const
  {
    return m_Parts.optimum;
  }

  void
  Displacements(const Line & line, Vector * displacements) const override;

  [[nodiscard]] LineReader
  Potentials(const Workers & workers) const override;

  void
  Jacobians(const Line & line, double * values) const override;

  [[nodiscard]] LineReader
  MassChanges(const Workers & workers) const override;

  [[nodiscard]] KantorovichPotential
  Kantorovich(const Workers & workers, Side side) const override;

  /** From the target's own potential, since a map that tears has no inverse. */
  [[nodiscard]] Index
  WriteInverse(const Workers & workers, const Geometry & target, OutputBuffer output) const override;

private:
  WorkingBox m_Box;
  Parts      m_Parts;
};
} // namespace mongeampere

#endif
