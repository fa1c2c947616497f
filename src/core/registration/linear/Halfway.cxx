// SPDX-License-Identifier: Apache-2.0
#include "registration/linear/Halfway.h"

#include "registration/linear/LinearFit.h"
#include "registration/plan/LinearPart.h"

#include <tuple>

namespace mongeampere
{
namespace
{
Matrix
MeanOf(const Matrix & a, const Matrix & b)
{
  return { 0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), 0.5 * (a[2] + b[2]) };
}

/** The map that gives `map` when applied twice, by the iteration of Denman and Beavers. A half turn has none. */
AffineMap
SquareRoot(const AffineMap & map)
{
  constexpr int Iterations = 30;
  Matrix        root = map.matrix;
  Matrix        inverse = IdentityMatrix;
  for (int iteration = 0; iteration < Iterations; ++iteration)
  {
    std::tie(root, inverse) = std::pair(MeanOf(root, Inverse(inverse)), MeanOf(inverse, Inverse(root)));
  }
  return { root, 0.5 * (Inverse(MeanOf(root, IdentityMatrix)) * map.offset) };
}

/** Whether a map turns by less than about 150 degrees, and so has a square root that round-off does not decide. */
bool
IsFarFromHalfTurn(const Matrix & matrix)
{
  constexpr double LeastSquaredCosine = 0.07;
  return Determinant(MeanOf(NearestRotation(matrix), IdentityMatrix)) > LeastSquaredCosine;
}

/** From halfway points to fixed points. */
AffineMap
ToFixed(const Geometry & fixed, const AffineMap & linear)
{
  const Vector centre = CentreOf(fixed);
  if (IsFarFromHalfTurn(linear.matrix))
  {
    const AffineMap root = SquareRoot(linear);
    if (Norm(root * centre - centre) < MeanSide(fixed) / 4)
    {
      return Inverse(root);
    }
  }
  // Where the halfway space stands changes no comparison, and the halfway image must fit in the fixed image's box.
  const Matrix back = Inverse(SquareRoot({ Transpose(NearestRotation(linear.matrix)) * linear.matrix }).matrix);
  return { back, centre - back * centre };
}

/** A grid's steps as they lie in the halfway space, one in each row. */
Matrix
StepsOf(const Geometry & grid, const AffineMap & toImage)
{
  return Transpose(Inverse(toImage.matrix) * IndexToPoint(grid).matrix);
}

Vector
Unit(const Vector & vector)
{
  return (1 / Norm(vector)) * vector;
}

/** For each of the first grid's axes, the second's that runs most nearly along it. */
std::array<int, 3>
MatchAxes(const Matrix & first, const Matrix & second)
{
  std::array<int, 3> order{ 0, 1, 2 };
  std::array<int, 3> best = order;
  double             closest = 0;
  do
  {
    double closeness = 0;
    for (int axis = 0; axis < 3; ++axis)
    {
      closeness += std::abs(Dot(Unit(first[axis]), Unit(second[order[axis]])));
    }
    best = closeness > closest ? order : best;
    closest = std::max(closest, closeness);
  } while (std::next_permutation(order.begin(), order.end()));
  return best;
}
} // namespace

VirtualDomain
HalfwayDomain(const Geometry & fixed, const Geometry & moving, const AffineMap & linear)
{
  const AffineMap          toFixed = ToFixed(fixed, linear);
  const AffineMap          toMoving = linear * toFixed;
  const Matrix             ofFixed = StepsOf(fixed, toFixed);
  const Matrix             ofMoving = StepsOf(moving, toMoving);
  const std::array<int, 3> others = MatchAxes(ofFixed, ofMoving);

  Geometry grid;
  Matrix   axes{};
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector & own = ofFixed[axis];
    const Vector & other = ofMoving[others[axis]];
    const double   side = 0.5 * (Norm(own) * static_cast<double>(fixed.size[axis]) +
                               Norm(other) * static_cast<double>(moving.size[others[axis]]));
    axes[axis] = Unit(own) + std::copysign(1.0, Dot(own, other)) * Unit(other);
    grid.size[axis] =
      fixed.size[axis] == 1 ? 1 : std::max<Index>(2, std::lround(side / std::sqrt(Norm(own) * Norm(other))));
    grid.spacing[axis] = side / static_cast<double>(grid.size[axis]);
  }
  grid.direction = NearestRotation(Transpose(axes));
  grid.origin = 0.5 * (Inverse(toFixed) * CentreOf(fixed) + Inverse(toMoving) * CentreOf(moving)) - CentreOf(grid);
  return { grid, toMoving, toFixed };
}

AffineMap
FitHalfway(const Workers &              workers,
           const WeightedPair &         finest,
           AffineMap                    linear,
           RegistrationModel            model,
           const RegistrationObserver & observer)
{
  // The coarse grid forgets which order the map came from. More voxels than the fine one's would not sharpen it.
  constexpr std::array<double, 3> Voxels{ 1.5e4, 1e5, 6e5 };
  constexpr int                   Comparisons = 40;
  for (const double voxels : Voxels)
  {
    const VirtualDomain whole = HalfwayDomain(finest.fixed.geometry, finest.moving.geometry, linear);
    const double        spacing = SpacingFor(whole.grid, std::pow(voxels, 1.0 / CountLongAxes(whole.grid)));
    VirtualDomain       domain = whole.AtSpacing(spacing);
    const Geometry      grid = domain.grid;
    WeightedPair        pair = AtSpacing(workers, finest.fixed, finest.moving, spacing);
    for (Grid<float> * weights : { &pair.fixed.weights, &pair.moving.weights })
    {
      *weights = weights->IsEmpty() ? Grid<float>() : WithoutRim(workers, *weights);
    }
    Moments ofBox{ CentreOf(grid), {} };
    for (int axis = 0; axis < 3; ++axis)
    {
      ofBox.deviations[axis] = grid.spacing[axis] * static_cast<double>(grid.size[axis]) / 4;
    }
    observer({ model });
    LinearFit(workers, pair, grid, ofBox).Improve(domain, model, Comparisons, [&](double similarity) {
      observer({ model, 0, 1, similarity });
    });
    linear = domain.Linear();
  }
  return linear;
}
} // namespace mongeampere
