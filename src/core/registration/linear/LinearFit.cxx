// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/LinearFit.h"

#include <valarray>

namespace mongeampere
{
namespace
{
/** One number for each of a model's motions. */
using Parameters = std::valarray<double>;

double
Inner(const Parameters & a, const Parameters & b)
{
  return (a * b).sum();
}

void
AddScaled(AffineMap & sum, double factor, const AffineMap & term)
{
  for (int row = 0; row < 3; ++row)
  {
    sum.matrix[row] = sum.matrix[row] + factor * term.matrix[row];
  }
  sum.offset = sum.offset + factor * term.offset;
}

/** BFGS's estimate of the inverse Hessian, which gives the step that cancels a force. */
class InverseHessian
{
public:
  InverseHessian(std::size_t count, double scale)
    : m_Rows(count, Parameters(count))
  {
    for (std::size_t i = 0; i < count; ++i)
    {
      m_Rows[i][i] = scale;
    }
  }

  Parameters
  operator()(const Parameters & force) const
  {
    Parameters step(force.size());
    for (std::size_t i = 0; i < force.size(); ++i)
    {
      step[i] = Inner(m_Rows[i], force);
    }
    return step;
  }

  /** Takes in that `step` lowered the force by `fall`. Where the force hardly fell, later steps grow. */
  void
  Update(const Parameters & step, const Parameters & force, const Parameters & fall)
  {
    constexpr double LeastFall = 0.1;
    const double     curvature = Inner(step, fall);
    const bool       concave = curvature > LeastFall * Inner(step, force);
    const Parameters response = (*this)(fall);
    for (std::size_t i = 0; i < step.size(); ++i)
    {
      if (concave)
      {
        m_Rows[i] +=
          ((1 + Inner(fall, response) / curvature) * step[i] * step - response[i] * step - step[i] * response) /
          curvature;
      }
      else
      {
        m_Rows[i] += step[i] * step / Inner(step, force);
      }
    }
  }

private:
  std::vector<Parameters> m_Rows;
};

/** Halfway, each image takes half of the motion. */
VirtualDomain
Advanced(const VirtualDomain & domain, const AffineMap & velocity)
{
  if (!domain.toFixed)
  {
    return { domain.grid, domain.toMoving * Flow(velocity) };
  }
  AffineMap half{ {}, {} };
  AddScaled(half, 0.5, velocity);
  return { domain.grid, domain.toMoving * Flow(half), *domain.toFixed * Inverse(Flow(half)) };
}

/** Whether no direction is stretched or squeezed by much more than a factor of two. */
bool
IsPlausible(const Matrix & change)
{
  constexpr double MostSquares = 9;
  const auto       squares = [](const Matrix & m) { return Dot(m[0], m[0]) + Dot(m[1], m[1]) + Dot(m[2], m[2]); };
  return squares(change) < MostSquares && squares(Inverse(change)) < MostSquares;
}
} // namespace

AffineMap
Flow(const AffineMap & velocity)
{
  // The exponential's series, to round-off for a turn of half a circle.
  constexpr int Terms = 30;
  AffineMap     flow;
  AffineMap     term = velocity;
  double        factor = 1;
  for (int order = 1; order <= Terms; ++order)
  {
    factor /= order;
    AddScaled(flow, factor, term);
    term = { velocity.matrix * term.matrix, velocity.matrix * term.offset };
  }
  return flow;
}

LinearFit::LinearFit(const Workers & workers, const WeightedPair & pair, const Geometry & grid, const Moments & moments)
  : m_Geometry(grid)
  , m_Moments(moments)
  , m_Comparison(workers, pair.fixed, pair.moving, grid)
{}

std::vector<AffineMap>
LinearFit::Motions(RegistrationModel model) const
{
  const auto shear = [this](int along, int across) {
    const Vector to = Column(m_Geometry.direction, along);
    const Vector from = Column(m_Geometry.direction, across);
    return AffineMap{ { to[0] * from, to[1] * from, to[2] * from }, -Dot(from, m_Moments.centroid) * to };
  };
  const Vector &         deviations = m_Moments.deviations;
  std::vector<AffineMap> motions;
  for (int a = 0; a < 3; ++a)
  {
    if (m_Geometry.size[a] == 1)
    {
      continue;
    }
    motions.push_back({ {}, Column(m_Geometry.direction, a) });
    for (int b = 0; b < 3; ++b)
    {
      AffineMap motion{ {}, {} };
      if (m_Geometry.size[b] > 1 && b < a)
      {
        const double radius = std::hypot(deviations[a], deviations[b]);
        AddScaled(motion, 1 / radius, shear(a, b));
        AddScaled(motion, -1 / radius, shear(b, a));
        motions.push_back(motion);
      }
      else if (m_Geometry.size[b] > 1 && model != RegistrationModel::Rigid)
      {
        // By the longest side, so that a thin slab, which says little of its thickness, is slow to change it.
        const double radius = *std::max_element(deviations.begin(), deviations.end());
        AddScaled(motion, 0.5 / radius, shear(a, b));
        AddScaled(motion, 0.5 / radius, shear(b, a));
        motions.push_back(motion);
      }
    }
  }
  return motions;
}

Agreement
LinearFit::Improve(VirtualDomain & domain, RegistrationModel model, int comparisons, const IterationObserver & observer)
{
  // In voxels.
  constexpr double LongestStep = 1.0;
  constexpr double ShortestStep = 0.003;
  // The curvature is a trace over three axes, and leaves out what the windows' own fits absorb.
  constexpr double Gain = 6;

  const std::vector<AffineMap> motions = Motions(model);
  const AffineMap              toPoint = IndexToPoint(m_Geometry);
  const Matrix                 toIndex = Inverse(toPoint.matrix);
  const double                 voxel = MeanSpacing(m_Geometry);
  const auto                   resolve = [&](const NetForce & net) {
    Parameters force(motions.size());
    for (std::size_t i = 0; i < motions.size(); ++i)
    {
      const AffineMap inIndices = AffineMap{ toIndex, {} } * motions[i] * toPoint;
      force[i] = Dot(inIndices.offset, net.moments.offset);
      for (int row = 0; row < 3; ++row)
      {
        force[i] += Dot(inIndices.matrix[row], net.moments.matrix[row]);
      }
    }
    return force;
  };

  Agreement      agreement = m_Comparison.Compare(domain);
  const NetForce first = m_Comparison.SumForces();
  if (!(first.curvature > 0))
  {
    return agreement;
  }
  const Matrix   undo = Inverse(domain.Linear().matrix);
  Parameters     force = resolve(first);
  InverseHessian inverseHessian(motions.size(), Gain * voxel * voxel / first.curvature);
  double         trusted = LongestStep * voxel;
  while (--comparisons > 0)
  {
    Parameters   step = inverseHessian(force);
    const double wanted = std::sqrt(Inner(step, step));
    const double length = std::min(wanted, trusted);
    if (!(length > ShortestStep * voxel))
    {
      break;
    }
    step *= length / wanted;
    AffineMap velocity{ {}, {} };
    for (std::size_t i = 0; i < motions.size(); ++i)
    {
      AddScaled(velocity, step[i], motions[i]);
    }
    const VirtualDomain trial = Advanced(domain, velocity);
    if (!IsPlausible(undo * trial.Linear().matrix))
    {
      break;
    }
    const Agreement  there = m_Comparison.Compare(trial);
    const Parameters remaining = resolve(m_Comparison.SumForces());
    inverseHessian.Update(step, force, force - remaining);
    // By the trapezium rule, the step gained if the mean force along it is positive.
    if (there.shared > 0 && Inner(step, force + remaining) > 0)
    {
      domain = trial;
      agreement = there;
      force = remaining;
      trusted = std::min(2 * trusted, LongestStep * voxel);
    }
    else
    {
      trusted = length / 2;
    }
    if (observer)
    {
      observer(agreement.Similarity());
    }
  }
  return agreement;
}

void
LinearFit::Tilt(VirtualDomain & domain)
{
  // In voxels.
  constexpr double LongestStep = 2;
  constexpr double ShortestStep = 0.05;
  constexpr int    MostRounds = 30;

  const Vector           normal = Column(m_Geometry.direction, 1);
  std::vector<AffineMap> motions{ { {}, normal } };
  for (const int axis : { 0, 2 })
  {
    const Vector along = (1 / m_Moments.deviations[axis]) * Column(m_Geometry.direction, axis);
    const Matrix turn{ normal[0] * along - along[0] * normal,
                       normal[1] * along - along[1] * normal,
                       normal[2] * along - along[2] * normal };
    motions.push_back({ turn, -1 * (turn * m_Moments.centroid) });
  }
  double best = m_Comparison.Compare(domain).Similarity();
  double step = LongestStep;
  for (int round = 0; round < MostRounds && step > ShortestStep; ++round)
  {
    const double before = best;
    for (const AffineMap & motion : motions)
    {
      for (const double side : { -1.0, 1.0 })
      {
        AffineMap velocity{ {}, {} };
        AddScaled(velocity, side * step * MeanSpacing(m_Geometry), motion);
        const VirtualDomain trial = Advanced(domain, velocity);
        const double        similarity = m_Comparison.Compare(trial).Similarity();
        domain = similarity > best ? trial : domain;
        best = std::max(best, similarity);
      }
    }
    step /= best > before ? 1 : 2;
  }
}
} // namespace mongeampere
