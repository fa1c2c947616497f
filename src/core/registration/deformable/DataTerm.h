// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_DataTerm_h
#define MongeAmpere_DataTerm_h

#include "registration/deformable/DeformableProblem.h"
#include "registration/deformable/EnergyKernels.h"

namespace mongeampere
{
/** How well two images agree under a field u, and the exact derivative of that by u.
 *
 * Halfway, the images are read at x - u / 2 and x + u / 2; otherwise at x and x + u. Both are read through cubic
 * B-splines, whose blur is the same between voxels as on them. Where mass is conserved each is weighted by its
 * Jacobian, and they are compared by their difference; otherwise by their local correlation. A penalty keeps the
 * Jacobians from folding, and leans on any demand. */
class DataTerm
{
public:
  DataTerm(const Workers & workers, const DeformableProblem & problem, const ProblemLevel & level);

  /** What is evaluated. */
  DisplacementField &
  Field()
  {
    return m_Field;
  }

  /** Each image's share of that field. */
  [[nodiscard]] FieldPair
  Halves() const;

  /** Settles what is held fixed while the field changes: which voxels count, and how the intensities compare. */
  void
  Freeze();

  /** As a mean over the voxels. */
  MetricValue
  Evaluate();

  /** At the field that was last evaluated, the derivative of the sum over the voxels. */
  const DisplacementField &
  Differentiate();

  /** At the same field: the typical curvature by a displacement and by its divergence, for lengths in voxels. */
  [[nodiscard]] std::array<double, 2>
  Curvatures();

private:
  struct Side
  {
    /** Of the field. A side with none stays still. */
    double       share{ 0 };
    Grid<float>  spline{};
    AffineMap    toImage{};
    double       gain{ 1 };
    SampledImage sampled{};
    /** These are empty unless they are needed. */
    Grid<float> jacobian{};
    Grid<float> weighted{};
    Grid<float> byJacobian{};

    [[nodiscard]] const Grid<float> &
    Compared() const
    {
      return weighted.IsEmpty() ? sampled.values : weighted;
    }
  };

  void
  AddOffset(Side & side) const;

  void
  Sample(Side & side);

  /** Returns the penalty, and writes minus its derivative by each Jacobian. */
  double
  PenaliseJacobians();

  [[nodiscard]] ComparedImages
  Images() const
  {
    return { m_Fixed.Compared(), m_Moving.Compared(), m_Weights };
  }

  const Workers &           m_Workers;
  const ProblemLevel &      m_Level;
  const VolumeConstraints * m_Constraints;
  Vector                    m_FreeAxes;
  bool                      m_ConserveMass;
  bool                      m_OneContrast;
  bool                      m_HoldsGains{ false };
  Side                      m_Fixed;
  Side                      m_Moving;
  DisplacementField         m_Field;
  DisplacementField         m_Derivative;
  /** For the metric's windows, and then for the stress. */
  DisplacementField m_Scratch;
  Grid<float>       m_Weights;
  /** What the scanner explains of the images' difference. It may be empty. */
  Grid<float>             m_Offset;
  JacobianDemand          m_Demand;
  std::unique_ptr<Metric> m_Metric;
};
} // namespace mongeampere

#endif
