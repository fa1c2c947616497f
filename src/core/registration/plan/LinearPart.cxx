// SPDX-License-Identifier: Apache-2.0
#include "registration/plan/LinearPart.h"

#include "base/Sums.h"
#include "field/Points.h"
#include "image/Pyramid.h"

namespace mongeampere
{
Matrix
NearestRotation(const Matrix & matrix)
{
  // Newton's iteration for the polar decomposition at least halves every stretch.
  constexpr int Iterations = 30;
  Matrix        rotation = matrix;
  for (int iteration = 0; iteration < Iterations; ++iteration)
  {
    const Matrix dual = Transpose(Inverse(rotation));
    rotation = { 0.5 * (rotation[0] + dual[0]), 0.5 * (rotation[1] + dual[1]), 0.5 * (rotation[2] + dual[2]) };
  }
  return rotation;
}

AffineMap
LinearPartOf(const Workers & workers, const ImageView & field, const Geometry & grid, LinearModel model)
{
  // More would not sharpen twelve numbers.
  constexpr double VoxelsPerSide = 32;
  const Geometry   sparse =
    Resized(grid, SizeAtSpacing(grid, std::max(MeanSpacing(grid), MeanSide(grid) / VoxelsPerSide)));
  const AffineMap toPoint = IndexToPoint(sparse);
  const AffineMap toField = Inverse(IndexToPoint(field.geometry)) * toPoint;
  const Vector    middle = 0.5 * (ToVector(sparse.size) - Vector{ 1, 1, 1 });

  // About the middle of a grid its indices are uncorrelated, so each has a slope of its own.
  const auto regress = [&](const auto & regressor) {
    const Sums<4> sums = workers.SumRows(sparse.size, [&](Index y, Index z) {
      Sums<4> row{};
      for (Index x = 0; x < sparse.size[0]; ++x)
      {
        const double factor = regressor(ToVector({ x, y, z }) - middle);
        const Vector product = factor * DisplacementAt(field, toField * ToVector({ x, y, z }));
        row += { { product[0], product[1], product[2], factor * factor } };
      }
      return row;
    });
    return (sums[3] > 0 ? 1 / sums[3] : 0) * Vector{ sums[0], sums[1], sums[2] };
  };
  Matrix edges = Transpose(toPoint.matrix);
  for (int axis = 0; axis < 3; ++axis)
  {
    edges[axis] = edges[axis] + regress([axis](const Vector & index) { return index[axis]; });
  }
  Matrix matrix = Transpose(edges) * Inverse(toPoint.matrix);
  if (!(Determinant(matrix) > 0))
  {
    Refuse(
      workers.GetSpeller()(Option::InitialTransform), " must not mirror or flatten space, but ", field.name, " does.");
  }
  if (model == LinearModel::None)
  {
    return {};
  }
  matrix = model == LinearModel::Rigid ? NearestRotation(matrix) : matrix;
  const Vector centre = toPoint * middle;
  return { matrix, centre + regress([](const Vector &) { return 1.0; }) - matrix * centre };
}
} // namespace mongeampere
