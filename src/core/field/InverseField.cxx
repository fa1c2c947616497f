// SPDX-License-Identifier: Apache-2.0
#include "base/Sums.h"
#include "field/ChainMap.h"
#include "field/InverseFit.h"
#include "field/Points.h"
#include "field/FieldInverter.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
FieldInverter
InverterOf(const Workers & workers, const ImageView & field)
{
  const Matrix toIndex = Inverse(IndexToPoint(field.geometry).matrix);
  return { workers, field.geometry.size, false, [&](Index y, Index z) {
            return [&, y, z](Index x) { return toIndex * ReadVector(field, { x, y, z }); };
          } };
}

bool
IsInvertible(const Matrix & matrix)
{
  return std::abs(Determinant(matrix)) > 1e-9 * Norm(matrix[0]) * Norm(matrix[1]) * Norm(matrix[2]);
}

/** The affine map of indices that fits a field best, by least squares. On a grid, each axis has a slope of its own. */
AffineMap
FitAffine(const Workers & workers, const ImageView & field)
{
  const Extent & size = field.geometry.size;
  const Vector   middle = 0.5 * (ToVector(size) - Vector{ 1, 1, 1 });
  const auto     sums = workers.SumRows(size, [&](Index y, Index z) {
    Sums<12> row{};
    for (Index x = 0; x < size[0]; ++x)
    {
      const Vector place = ToVector({ x, y, z }) - middle;
      const Vector moved = FiniteVectorAt(field, { x, y, z });
      for (std::size_t i = 0; i < row.size(); ++i)
      {
        row[i] += moved[i % 3] * (i < 9 ? place[i / 3] : 1);
      }
    }
    return row;
  });
  const Matrix   toIndex = Inverse(IndexToPoint(field.geometry).matrix);
  const auto     mean = [&](int first) {
    return (1 / static_cast<double>(Product(size))) *
           (toIndex * Vector{ sums[first], sums[first + 1], sums[first + 2] });
  };
  Matrix columns = IdentityMatrix;
  for (int axis = 0; axis < 3; ++axis)
  {
    const double variance = middle[axis] * (middle[axis] + 1) / 3;
    columns[axis] = columns[axis] + (variance > 0 ? 1 / variance : 0) * mean(3 * axis);
  }
  const Matrix matrix = IsInvertible(columns) ? Transpose(columns) : IdentityMatrix;
  return { matrix, middle + mean(9) - matrix * middle };
}

/** What became of a point on its way back. */
struct Return
{
  Extrapolation beyond;
  Index         failures{ 0 };

  Return &
  operator+=(const Return & other)
  {
    beyond += other.beyond;
    failures += other.failures;
    return *this;
  }
};

/** The way back through one link, which is affine or a field. */
class InverseLink
{
public:
  InverseLink(const Workers & workers, const TransformChain & chain, std::size_t number)
    : m_Number(number)
  {
    if (const auto * field = std::get_if<ImageView>(&chain[number].map))
    {
      m_Guess = Inverse(FitAffine(workers, *field));
      m_Map.emplace(InverterOf(workers, *field));
      m_Size = field->geometry.size;
      m_ToPoint = IndexToPoint(field->geometry);
      return;
    }
    const auto & affine = std::get<AffineMap>(chain[number].map);
    if (!IsInvertible(affine.matrix))
    {
      Refuse(chain[number].name, " flattens space, and has no inverse. Check its matrix.");
    }
    m_Guess = Inverse(affine);
  }

  /** The points are neighbours in a row, so that each starts from the last one's solution. */
  void
  MapRow(Vector * points, std::vector<Return> & returns) const
  {
    const AffineMap toIndex = Inverse(m_ToPoint);
    Vector          lead{};
    for (std::size_t i = 0; i < returns.size(); ++i)
    {
      const Vector goal = toIndex * points[i];
      const Vector guess = m_Guess * goal;
      Vector       index = guess + lead;
      if (m_Map)
      {
        const bool found = m_Map->Invert(goal, index);
        const bool inside = IsInside(m_Size, index);
        lead = found && inside ? index - guess : Vector{};
        // What is held beyond the grid of a field that turns far need have no inverse.
        index = found || inside ? index : guess;
        returns[i].failures = !found && inside ? 1 : returns[i].failures;
        returns[i].beyond = inside ? returns[i].beyond : Extrapolation{ 1, m_Number };
      }
      points[i] = m_ToPoint * index;
    }
  }

private:
  std::size_t m_Number;
  /** Exact for an affine link, whose indices are its points. */
  AffineMap                    m_Guess;
  AffineMap                    m_ToPoint;
  Extent                       m_Size{};
  std::optional<FieldInverter> m_Map;
};

/** A field that mirrors everywhere does not fold. */
void
RequireUnfolded(const ImageView & field, const Execution & execution)
{
  std::vector<float> jacobian(Product(field.geometry.size));
  WriteFieldJacobian(field, jacobian.data(), execution);
  const Index upright = std::count_if(jacobian.begin(), jacobian.end(), [](float value) { return value > 0; });
  const Index mirrored = std::count_if(jacobian.begin(), jacobian.end(), [](float value) { return value < 0; });
  if (const Index folded = Product(field.geometry.size) - std::max(upright, mirrored); folded > 0)
  {
    Refuse(field.name,
           " folds at ",
           folded,
           " voxels, and so has no inverse. Find it again with more stiffness, or mend it with prescribe.");
  }
}

std::vector<Warning>
WriteInverseOfLinks(const TransformChain & chain,
                    const Geometry &       grid,
                    OutputBuffer           output,
                    const Execution &      execution,
                    bool                   mayFold)
{
  for (const ChainLink & link : chain)
  {
    if (const auto * field = std::get_if<ImageView>(&link.map); field != nullptr && !mayFold)
    {
      RequireUnfolded(*field, execution);
    }
  }
  const Workers workers(execution);
  RequireMemory(static_cast<double>(Product(grid.size)) * grid.dimension * sizeof(double), "Inverting the chain");
  const StoredImage        inverse(grid, PixelType::Double, grid.dimension);
  std::vector<InverseLink> links;
  for (std::size_t number = chain.size(); number-- > 0;)
  {
    links.emplace_back(workers, chain, number);
  }
  const AffineMap toPoint = IndexToPoint(grid);
  const Return    total = WriteDisplacements(workers, grid, inverse.Buffer(), [&](Index y, Index z, Vector * points) {
    std::vector<Return> returns(grid.size[0]);
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      points[x] = toPoint * ToVector({ x, y, z });
    }
    for (const InverseLink & link : links)
    {
      link.MapRow(points, returns);
    }
    return std::accumulate(
      returns.begin(), returns.end(), Return{}, [](Return sum, const Return & each) { return sum += each; });
  });
  WriteFittedInverse(workers, chain, inverse, output);
  // Some of a grid always comes from beyond the field.
  std::vector<Warning> warnings =
    2 * total.beyond.count > Product(grid.size) ? total.beyond.Warnings(chain, grid) : std::vector<Warning>();
  if (total.failures > 0)
  {
    warnings.push_back({ WarningKind::InexactInverse,
                         Text("The inverse was not found at ",
                              total.failures,
                              " of ",
                              Product(grid.size),
                              " voxels, where a field squeezes many voxels into one.") });
  }
  return warnings;
}
} // namespace

Index
InvertField(const ImageView & field, const Geometry & target, OutputBuffer output, const Execution & execution)
{
  Validate(field);
  const Workers   workers(execution);
  const AffineMap toPoint = IndexToPoint(field.geometry);
  return InverterOf(workers, field)
    .WriteInverse(workers, toPoint, target, Inverse(toPoint) * IndexToPoint(target), output);
}

std::vector<Warning>
WriteChainInverse(const TransformChain & chain,
                  const Geometry &       grid,
                  OutputBuffer           output,
                  const Execution &      execution,
                  bool                   mayFold)
{
  ChainMap(chain).RequireFits(grid, "the output's grid");
  const auto rest = std::find_if(chain.rbegin(), chain.rend(), [](const ChainLink & link) {
                      return std::holds_alternative<PointMap>(link.map);
                    }).base();
  if (rest == chain.begin())
  {
    return WriteInverseOfLinks(chain, grid, output, execution, mayFold);
  }
  const ComposedField sampled(Workers(execution), { chain.begin(), rest }, grid);
  TransformChain      links = ChainOf(sampled.field.view);
  links.insert(links.end(), rest, chain.end());
  std::vector<Warning> warnings = WriteInverseOfLinks(links, grid, output, execution, mayFold);
  warnings.insert(warnings.begin(), sampled.warnings.begin(), sampled.warnings.end());
  return warnings;
}
} // namespace mongeampere
