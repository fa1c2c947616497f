// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/Starts.h"

#include "registration/linear/LinearFit.h"

#include <utility>

namespace mongeampere
{
namespace
{
constexpr double FullTurn = 6.283185307179586;

/** About the vector, by its length. */
Matrix
TurnBy(const Vector & v)
{
  return Flow({ { { { 0, -v[2], v[1] }, { v[2], 0, -v[0] }, { -v[1], v[0], 0 } } }, {} }).matrix;
}

/** Evenly spread rotations: the super-Fibonacci spiral of unit quaternions (Alexa, CVPR 2022). */
std::vector<Matrix>
TurnsInSpace()
{
  constexpr int       Count = 160;
  constexpr double    FirstPeriod = 1.4142135623730951;
  constexpr double    SecondPeriod = 1.5337511687552043;
  std::vector<Matrix> turns;
  for (int i = 0; i < Count; ++i)
  {
    const double place = i + 0.5;
    const double inner = std::sqrt(place / Count);
    const double outer = std::sqrt(1 - place / Count);
    const double first = FullTurn * place / FirstPeriod;
    const double second = FullTurn * place / SecondPeriod;
    const Vector axis{ inner * std::sin(first), inner * std::cos(first), outer * std::sin(second) };
    turns.push_back(TurnBy((2 * std::atan(Norm(axis) / (outer * std::cos(second))) / Norm(axis)) * axis));
  }
  return turns;
}

std::vector<Matrix>
TurnsAbout(const Vector & normal)
{
  constexpr int       Count = 24;
  std::vector<Matrix> turns;
  for (int i = 1; i < Count; ++i)
  {
    turns.push_back(TurnBy(std::remainder(FullTurn * i / Count, FullTurn) * normal));
  }
  return turns;
}

bool
AreBothSlices(const Placement & placement)
{
  return placement.fixedGrid.size[1] == 1 && placement.movingGrid.size[1] == 1;
}

/** The least turn that makes two single slices parallel; none for volumes. */
Matrix
Levelling(const Placement & placement)
{
  const Vector from = Column(placement.fixedGrid.direction, 1);
  const Vector to = Column(placement.movingGrid.direction, 1);
  const Vector axis = Cross(from, to);
  if (!AreBothSlices(placement) || Norm(axis) == 0)
  {
    return IdentityMatrix;
  }
  return TurnBy((std::atan(Norm(axis) / Dot(from, to)) / Norm(axis)) * axis);
}

Matrix
StretchAlong(const Vector & unit, double factor)
{
  const Vector more = (factor - 1) * unit;
  return { IdentityMatrix[0] + more[0] * unit, IdentityMatrix[1] + more[1] * unit, IdentityMatrix[2] + more[2] * unit };
}

AffineMap
ThroughCentroids(const Placement & placement, const Matrix & matrix)
{
  return { matrix, placement.moving.centroid - matrix * placement.fixed.centroid };
}
} // namespace

double
BestScore(const std::vector<Start> & starts)
{
  double best = 0;
  for (const Start & start : starts)
  {
    best = std::max(best, start.score);
  }
  return best;
}

std::vector<Start>
PlainStarts(const Placement & placement, const Plan & plan)
{
  const Start header{ "header", {}, /*given=*/true };
  if (plan.pose.start && plan.pose.alignment != Alignment::Centroids)
  {
    return { { "initial_transform", *plan.pose.start, /*given=*/true } };
  }
  if (plan.pose.alignment == Alignment::None)
  {
    return { header };
  }
  const Start centroids{
    "centroids", ThroughCentroids(placement, plan.pose.start ? plan.pose.start->matrix : Levelling(placement))
  };
  return plan.pose.alignment == Alignment::Centroids ? std::vector{ centroids } : std::vector{ header, centroids };
}

std::vector<Start>
WideStarts(const Placement & placement, double scale)
{
  const Matrix       level = Unturned(placement, scale);
  std::vector<Start> starts{ { "shift", ThroughCentroids(placement, level) } };
  for (const Matrix & turn :
       AreBothSlices(placement) ? TurnsAbout(Column(placement.fixedGrid.direction, 1)) : TurnsInSpace())
  {
    starts.push_back({ "rotation", ThroughCentroids(placement, level * turn) });
  }
  return starts;
}

std::vector<double>
ScalesToSearch(const Placement & placement)
{
  // A fit reaches across the first, and the affine stage no further than the second.
  constexpr double Alike = 1.12;
  constexpr double Most = 2.2;
  const double ratio = std::clamp(Norm(placement.moving.deviations) / Norm(placement.fixed.deviations), 1 / Most, Most);
  return ratio > Alike || ratio < 1 / Alike ? std::vector{ 1.0, ratio } : std::vector{ 1.0 };
}

Matrix
Unturned(const Placement & placement, double scale)
{
  Matrix stretch{ scale * IdentityMatrix[0], scale * IdentityMatrix[1], scale * IdentityMatrix[2] };
  for (int axis = 0; axis < 3; ++axis)
  {
    if (placement.fixedGrid.size[axis] == 1)
    {
      stretch = stretch * StretchAlong(Column(placement.fixedGrid.direction, axis), 1 / scale);
    }
  }
  return Levelling(placement) * stretch;
}

std::vector<Start>
MirroredStarts(const Placement & placement, const AffineMap & map)
{
  std::vector<Start> starts;
  const Vector &     centre = placement.fixed.centroid;
  for (int axis = 0; axis < 3; ++axis)
  {
    if (placement.fixedGrid.size[axis] > 1)
    {
      const Matrix mirror = StretchAlong(Column(placement.fixedGrid.direction, axis), -1);
      starts.push_back({ "mirror", map * AffineMap{ mirror, centre - mirror * centre } });
      starts.push_back({ "mirror", ThroughCentroids(placement, Levelling(placement) * mirror) });
    }
  }
  return starts;
}
} // namespace mongeampere
