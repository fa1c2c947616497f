// SPDX-License-Identifier: Apache-2.0
#include "registration/deformable/DataTerm.h"

#include "base/Sums.h"
#include "registration/metric/PairSampler.h"
#include "registration/metric/ScannerDifference.h"
#include "registration/metric/SquaredDifference.h"

namespace mongeampere
{
namespace
{
/** The values themselves as a cubic B-spline's coefficients, with their ghosts. That spline blurs by about 0.6 voxel,
 * and leaves noise as strong between the voxels as on them. One through the values would pull a field to where the
 * noise is weakest. */
Grid<float>
SplineOf(const Workers & workers, const Grid<float> & values)
{
  const Extent & size = values.Size();
  Grid<float>    spline(Layout::Natural({ size[0] + 3, size[1] + 3, size[2] + 3 }));
  workers.ForRows(spline.Size(), [&](Index y, Index z) {
    const float * from = values.Data() + values.GetLayout().MirroredRowOffset(y - 1, z - 1);
    float *       to = spline.Row(y, z);
    to[0] = from[0];
    std::fill_n(std::copy_n(from, size[0], to + 1), 2, from[size[0] - 1]);
  });
  return spline;
}

CorrelationSettings
EnergyWindows(const DeformableProblem & problem)
{
  // In two contrasts, only noise counts as flat. In one, so do all but the strongest edges, which makes the correlation
  // a difference: each edge then counts as far as it shows a motion, whatever the noise.
  const bool different = problem.contrast == Contrast::Different;
  return { SymmetricFilter::Box(AnyContrast(problem.domain.grid).window.radius + (different ? 0 : 1)),
           different ? 1e-3 : 5e-3,
           different };
}
} // namespace

DataTerm::DataTerm(const Workers & workers, const DeformableProblem & problem, const ProblemLevel & level)
  : m_Workers(workers)
  , m_Level(level)
  , m_Constraints(problem.constraints)
  , m_FreeAxes(problem.plan.FreeAxes())
  , m_ConserveMass(problem.plan.data.densities)
  , m_OneContrast(problem.contrast != Contrast::Different)
  , m_Field(DisplacementField(level.domain.grid.size))
  , m_Derivative(DisplacementField(level.domain.grid.size))
  , m_Scratch(DisplacementField(level.domain.grid.size))
{
  const VirtualDomain & domain = level.domain;
  const Layout          layout = Layout::Natural(domain.grid.size);
  const auto            sideOf = [&](const WeightedImage & image, const AffineMap & linear, double share) {
    Side side{ share,
               SplineOf(workers, image.values),
               Inverse(IndexToPoint(image.geometry)) * linear * IndexToPoint(domain.grid) };
    side.sampled = { Grid<float>(layout), DisplacementField(layout.Size()) };
    if (m_ConserveMass || m_Constraints != nullptr)
    {
      side.jacobian = Grid<float>(layout);
      side.byJacobian = Grid<float>(layout);
      side.weighted = m_ConserveMass ? Grid<float>(layout) : Grid<float>();
    }
    return side;
  };
  m_Fixed = sideOf(level.pair.fixed, domain.toFixed.value_or(AffineMap{}), domain.IsHalfway() ? -0.5 : 0);
  m_Moving = sideOf(level.pair.moving, domain.toMoving, domain.IsHalfway() ? 0.5 : 1);
  if (m_ConserveMass)
  {
    m_Metric = std::make_unique<SquaredDifference>(workers);
    // An affine fit has found the change of the whole. Gains that followed the field would let that drift.
    if (problem.plan.pose.fitted && problem.plan.pose.model == LinearModel::Affine)
    {
      Freeze();
      m_HoldsGains = true;
    }
  }
  else
  {
    m_Metric = std::make_unique<CorrelationCoefficient>(workers, EnergyWindows(problem), m_Scratch);
  }
}

FieldPair
DataTerm::Halves() const
{
  const auto shareOf = [this](const Side & side) {
    return side.share == 0 ? DisplacementField{} : Scaled(m_Workers, m_Field, side.share);
  };
  return { shareOf(m_Moving), shareOf(m_Fixed) };
}

void
DataTerm::AddOffset(Side & side) const
{
  m_Workers.ForSlots(m_Offset.GetLayout(),
                     [values = side.sampled.values.Data(),
                      offset = m_Offset.Data(),
                      share = static_cast<float>(side.share)](Index slot) { values[slot] += share * offset[slot]; });
}

void
DataTerm::Sample(Side & side)
{
  const EnergyKernels  kernels = GetEnergyKernels();
  const SplineSampling sampling{ side.spline, side.toImage, side.share, side.gain };
  ForPlanes(m_Workers, m_Field[0].Size(), [&](Index z) { kernels.sampleSpline(sampling, m_Field, side.sampled, z); });
  AddOffset(side);
  if (!side.jacobian.IsEmpty())
  {
    WriteJacobianOf(m_Workers, m_Field, side.jacobian, side.share);
  }
  if (m_ConserveMass)
  {
    m_Workers.ForSlots(
      side.weighted.GetLayout(),
      [weighted = side.weighted.Data(), values = side.sampled.values.Data(), jacobian = side.jacobian.Data()](
        Index slot) { weighted[slot] = jacobian[slot] * values[slot]; });
  }
}

void
DataTerm::Freeze()
{
  {
    const FieldPair halves = Halves();
    m_Weights = PairSampler(m_Workers, m_Level.pair.fixed, m_Level.pair.moving).WeightsAlone(m_Level.domain, halves);
    m_Demand = m_Constraints != nullptr ? m_Constraints->DemandOn(m_Workers, m_Level.domain, halves) : JacobianDemand{};
  }
  if (m_ConserveMass)
  {
    Sample(m_Fixed);
    Sample(m_Moving);
    // Two gates need not hold the same counts.
    const double ratio = std::sqrt(InnerProduct(m_Workers, m_Weights, m_Moving.weighted) /
                                   InnerProduct(m_Workers, m_Weights, m_Fixed.weighted));
    const double factor = ratio > 0 && std::isfinite(ratio) && !m_HoldsGains ? ratio : 1;
    m_Fixed.gain *= factor;
    m_Moving.gain /= factor;
    // The variance of counts is their mean. The floor is a twentieth of the bright tissue.
    constexpr double  Floor = 0.05;
    constexpr double  Sigma = 1;
    const auto        meanOf = [factor](float fixed, float moving) { return (factor * fixed + moving / factor) / 2; };
    const Grid<float> mean = Smoothed(m_Workers, Mapped(m_Workers, meanOf, m_Fixed.weighted, m_Moving.weighted), Sigma);
    m_Weights = Mapped(
      m_Workers, [](float weight, float counts) { return weight / (std::max(0.0F, counts) + Floor); }, m_Weights, mean);
  }
  else if (m_OneContrast)
  {
    m_Offset = {};
    Sample(m_Fixed);
    Sample(m_Moving);
    m_Weights = WithoutRim(m_Workers, m_Weights);
    // Motion gets the first try, since a plain shape that grows looks like one that is blurred.
    if (!m_Level.isCoarsest)
    {
      m_Offset = ScannerDifference(m_Workers, Images());
      AddOffset(m_Fixed);
      AddOffset(m_Moving);
    }
    m_Weights = Mapped(m_Workers, std::multiplies<>(), m_Weights, InliersOf(m_Workers, Images()));
  }
  if (m_Fixed.share == 0)
  {
    Sample(m_Fixed);
  }
}

double
DataTerm::PenaliseJacobians()
{
  // Below this, a side is about to fold.
  constexpr float NearFold = 0.15F;
  // The penalty for a unit of Jacobian, squared. A voxel whose images do not match at all costs about 1.
  constexpr float Resistance = 2;
  const Window    range = m_Demand.range.value_or(Window{ 0, std::numeric_limits<float>::max() });
  return m_Workers.SumRows(m_Weights.Size(), [&](Index y, Index z) {
    double      sum = 0;
    const Index first = m_Weights.GetLayout().RowOffset(y, z);
    for (Index slot = first; slot < first + m_Weights.Size()[0]; ++slot)
    {
      const float fixed = m_Fixed.jacobian.Data()[slot];
      const float moving = m_Moving.jacobian.Data()[slot];
      const float foldOfFixed = std::min(0.0F, fixed - NearFold);
      const float foldOfMoving = std::min(0.0F, moving - NearFold);
      float       ratio = 0;
      float       excess = 0;
      if (m_Constraints != nullptr && fixed > 0)
      {
        const double prescribed = m_Demand.PrescribedAt(slot);
        ratio = static_cast<float>(prescribed > 0 ? prescribed
                                                  : std::clamp<double>(moving / fixed, range.lower, range.upper));
        excess = moving - ratio * fixed;
      }
      sum += foldOfFixed * foldOfFixed + foldOfMoving * foldOfMoving + excess * excess;
      m_Fixed.byJacobian.Data()[slot] = -Resistance * (foldOfFixed - ratio * excess);
      m_Moving.byJacobian.Data()[slot] = -Resistance * (foldOfMoving + excess);
    }
    return Resistance * sum / 2;
  });
}

MetricValue
DataTerm::Evaluate()
{
  if (m_Fixed.share != 0)
  {
    Sample(m_Fixed);
  }
  Sample(m_Moving);
  MetricValue value = m_Metric->Evaluate(Images());
  value.value -= m_Moving.jacobian.IsEmpty() ? 0 : PenaliseJacobians();
  value.value /= static_cast<double>(Product(m_Weights.Size()));
  return value;
}

const DisplacementField &
DataTerm::Differentiate()
{
  const EnergyKernels kernels = GetEnergyKernels();
  const Extent &      size = m_Weights.Size();
  const Grid<float>   none;
  for (Grid<float> & component : m_Derivative)
  {
    m_Workers.ForSlots(component.GetLayout(), [values = component.Data()](Index slot) { values[slot] = 0; });
  }
  for (Side * side : { &m_Moving, &m_Fixed })
  {
    if (side->share == 0)
    {
      continue;
    }
    const ComparedImages images = side == &m_Moving ? Images() : Images().Swapped();
    if (side == &m_Fixed)
    {
      m_Metric->Evaluate(images);
    }
    ForPlanes(m_Workers, size, [&](Index z) {
      kernels.addIntensityTerm(DerivativeOf(*m_Metric, images, z).derivative,
                               side->sampled,
                               m_ConserveMass ? side->jacobian : none,
                               side->share,
                               m_Derivative,
                               side->byJacobian,
                               z);
    });
    for (int component = 0; component < 3 && !side->jacobian.IsEmpty(); ++component)
    {
      if (m_FreeAxes[component] != 0)
      {
        ForPlanes(m_Workers, size, [&](Index z) {
          kernels.writeStress(m_Field, side->share, side->byJacobian, component, m_Scratch, z);
        });
        ForPlanes(
          m_Workers, size, [&](Index z) { kernels.addAdjointDifferences(m_Scratch, m_Derivative[component], z); });
      }
    }
  }
  return m_Derivative;
}

std::array<double, 2>
DataTerm::Curvatures()
{
  const Extent &       size = m_Weights.Size();
  const ComparedImages images = Images();
  const Sums<2>        sums = SumPlanes(m_Workers, size, [&](Index z) {
    const float * curvature = DerivativeOf(*m_Metric, images, z).curvature;
    const Index   first = z * m_Weights.GetLayout().PlaneStride();
    Sums<2>       plane{};
    for (Index y = 0; y < size[1]; ++y)
    {
      for (Index x = 0, slot = m_Weights.GetLayout().RowOffset(y, z); x < size[0]; ++x, ++slot)
      {
        const Vector gradient = m_Moving.sampled.gradient.At(slot);
        const double density = m_ConserveMass ? m_Moving.sampled.values.Data()[slot] : 0;
        plane += { { curvature[slot - first] * Dot(gradient, gradient), curvature[slot - first] * density * density } };
      }
    }
    return plane;
  });
  const double         count = static_cast<double>(Product(size)) * CountLongAxes(m_Level.domain.grid);
  return { sums[0] / count, sums[1] / count };
}
} // namespace mongeampere
