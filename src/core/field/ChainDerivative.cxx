// SPDX-License-Identifier: Apache-2.0
#include "field/ChainDerivative.h"

#include "field/ChainMap.h"
#include "field/Points.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
double
StepOn(const Geometry & grid)
{
  return 0.01 * *std::min_element(grid.spacing.begin(), grid.spacing.end());
}

/** A field's is by central differences on its own grid, which are one-sided at the faces. */
std::function<Matrix(const Vector &)>
DerivativeOfLink(const ChainLink & link, double step)
{
  if (const auto * affine = std::get_if<AffineMap>(&link.map))
  {
    return [affine](const Vector &) { return affine->matrix; };
  }
  if (const auto * field = std::get_if<ImageView>(&link.map))
  {
    return [field, toIndex = Inverse(IndexToPoint(field->geometry))](const Vector & point) {
      const Vector index = toIndex * point;
      Matrix       slopes{};
      for (int axis = 0; axis < 3; ++axis)
      {
        const auto last = static_cast<double>(field->geometry.size[axis] - 1);
        Vector     before = index;
        Vector     after = index;
        before[axis] = std::clamp(std::min(index[axis], last) - 1, 0.0, last);
        after[axis] = std::clamp(std::max(index[axis], 0.0) + 1, 0.0, last);
        slopes[axis] = (last > 0 ? 1 / (after[axis] - before[axis]) : 0) *
                       (DisplacementAt(*field, after) - DisplacementAt(*field, before));
      }
      return Lowered(Transpose(slopes) * toIndex.matrix, -1);
    };
  }
  return [&map = std::get<PointMap>(link.map), step](const Vector & point) {
    Matrix edges = IdentityMatrix;
    for (Vector & edge : edges)
    {
      edge = (0.5 / step) * (map(point + step * edge) - map(point - step * edge));
    }
    return Transpose(edges);
  };
}

/** Of one link, at any point. A field's is taken on its own grid. */
std::function<double(const Vector &)>
JacobianOfLink(const ChainLink & link, double step, const Execution & execution)
{
  if (const auto * field = std::get_if<ImageView>(&link.map))
  {
    const Extent        size = field->geometry.size;
    std::vector<double> own(Product(size));
    WriteFieldJacobian(*field, own.data(), execution);
    return [size, own = std::move(own), toIndex = Inverse(IndexToPoint(field->geometry))](const Vector & point) {
      return InterpolateLinearly(size, toIndex * point, [&](Index x, Index y, Index z) {
        return own[OffsetOf(size, { x, y, z })];
      });
    };
  }
  return [derivative = DerivativeOfLink(link, step)](const Vector & point) { return Determinant(derivative(point)); };
}
} // namespace

std::vector<double>
JacobianOfLinks(const TransformChain & chain, const Geometry & grid, const Execution & execution)
{
  std::vector<std::function<double(const Vector &)>> factors;
  std::vector<TransformChain>                        links;
  for (const ChainLink & link : chain)
  {
    factors.push_back(JacobianOfLink(link, StepOn(grid), execution));
    links.push_back({ link });
  }
  const std::vector<ChainMap> maps(links.begin(), links.end());
  const AffineMap             toPoint = IndexToPoint(grid);
  std::vector<double>         jacobian(Product(grid.size), 1);
  Workers(execution).ForRows(grid.size, [&](Index y, Index z) {
    std::vector<Vector> points(grid.size[0]);
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      points[x] = toPoint * ToVector({ x, y, z });
    }
    for (std::size_t number = 0; number < chain.size(); ++number)
    {
      for (Index x = 0; x < grid.size[0]; ++x)
      {
        jacobian[OffsetOf(grid.size, { x, y, z })] *= factors[number](points[x]);
      }
      maps[number].Map(points.data(), number + 1 < chain.size() ? grid.size[0] : 0);
    }
  });
  return jacobian;
}

std::function<Matrix(Vector)>
DerivativeOfLinks(const TransformChain & chain, const Geometry & grid)
{
  std::function<Matrix(Vector)> rest;
  for (auto link = chain.rbegin(); link != chain.rend(); ++link)
  {
    const auto alone = std::make_shared<TransformChain>(1, *link);
    rest = [alone, map = std::make_shared<ChainMap>(*alone), own = DerivativeOfLink(*link, StepOn(grid)), rest](
             Vector point) {
      const Matrix derivative = own(point);
      map->Map(&point, rest ? 1 : 0);
      return rest ? rest(point) * derivative : derivative;
    };
  }
  return rest;
}
} // namespace mongeampere
