// SPDX-License-Identifier: Apache-2.0
#include "field/ChainMap.h"

#include "field/Points.h"
#include "image/Interpolation.h"

#include <tuple>

namespace mongeampere
{
namespace
{
/** The link's field, if it is one and lies on just that grid. */
const ImageView *
FieldOn(const ChainLink & link, const Geometry & grid)
{
  const auto * field = std::get_if<ImageView>(&link.map);
  const auto   place = [](const Geometry & g) { return std::tie(g.size, g.origin, g.spacing, g.direction); };
  return field != nullptr && place(field->geometry) == place(grid) ? field : nullptr;
}

void
RequireChainDimension(const ChainLink & link, const std::string & name, unsigned int dimension)
{
  if (link.dimension != dimension)
  {
    Refuse("Mixed dimensions: ",
           link.name,
           " is ",
           link.dimension,
           "D and ",
           name,
           " is ",
           dimension,
           "D. Give images and transforms of one dimension.");
  }
}

Extrapolation
WriteMappedGrid(const Workers & workers, const ChainMap & map, const Geometry & grid, OutputBuffer output)
{
  map.RequireFits(grid, "the output's grid");
  return WriteDisplacements(
    workers, grid, output, [&](Index y, Index z, Vector * points) { return map.MapRow(grid, y, z, points); });
}
} // namespace

std::vector<Warning>
Extrapolation::Warnings(const TransformChain & chain, const Geometry & grid) const
{
  // Only the first link's grid was chosen to cover these voxels. The corners of any grid are soon moved out of the
  // next.
  if (count <= (link == 0 ? 0 : Product(grid.size) / 2))
  {
    return {};
  }
  return { { WarningKind::BeyondField,
             Text(count,
                  " of ",
                  Product(grid.size),
                  " voxels lie outside the grid of ",
                  chain[link].name,
                  ", and move as its nearest voxel does. If they hold anatomy, check the order of the transforms, or "
                  "give a field that covers them.") } };
}

ChainMap::ChainMap(const TransformChain & chain)
  : m_Chain(chain)
  , m_ToIndex(chain.size())
{
  if (chain.empty())
  {
    Refuse("The chain is empty. Give at least one field or transform.");
  }
  for (std::size_t i = 0; i < chain.size(); ++i)
  {
    RequireChainDimension(chain.front(), chain[i].name, chain[i].dimension);
    if (const auto * field = std::get_if<ImageView>(&chain[i].map))
    {
      Validate(*field);
      RequireChainDimension(chain[i], "its field", field->geometry.dimension);
      m_ToIndex[i] = Inverse(IndexToPoint(field->geometry));
    }
    else if (const auto * affine = std::get_if<AffineMap>(&chain[i].map);
             affine != nullptr && !IsFinite(*affine * Vector{ 1, 1, 1 }))
    {
      Refuse(chain[i].name, " has a NaN or infinite parameter. Give a finite transform.");
    }
  }
}

void
ChainMap::RequireFits(const Geometry & grid, const std::string & name) const
{
  // Any address stands in for the pixels, which a grid lacks.
  Validate(ImageView{ &grid, PixelType::Float, grid, name });
  RequireChainDimension(m_Chain.front(), name, grid.dimension);
}

Extrapolation
ChainMap::Map(Vector * points, Index count, std::size_t first) const
{
  Extrapolation     beyond;
  std::vector<bool> counted;
  for (std::size_t link = first; link < m_Chain.size(); ++link)
  {
    if (const auto * affine = std::get_if<AffineMap>(&m_Chain[link].map))
    {
      std::transform(points, points + count, points, [map = *affine](const Vector & point) { return map * point; });
    }
    else if (const auto * field = std::get_if<ImageView>(&m_Chain[link].map))
    {
      for (Index i = 0; i < count; ++i)
      {
        const Vector index = m_ToIndex[link] * points[i];
        if (!IsInside(field->geometry.size, index))
        {
          counted.resize(count);
          beyond += { counted[i] ? 0 : 1, link };
          counted[i] = true;
        }
        points[i] = IsFinite(index) ? points[i] + DisplacementAt(*field, index) : index;
      }
    }
    else
    {
      std::transform(points, points + count, points, std::cref(std::get<PointMap>(m_Chain[link].map)));
    }
  }
  return beyond;
}

Extrapolation
ChainMap::MapRow(const Geometry & grid, Index y, Index z, Vector * points) const
{
  const AffineMap   toPoint = IndexToPoint(grid);
  const ImageView * own = FieldOn(m_Chain.front(), grid);
  const Vector      first = toPoint * ToVector({ 0, y, z });
  const Vector      step = Column(toPoint.matrix, 0);
  for (Index x = 0; x < grid.size[0]; ++x)
  {
    points[x] = first + static_cast<double>(x) * step;
  }
  if (own != nullptr)
  {
    const Index components = grid.dimension;
    double *    vectors = ScratchRow(grid.size[0] * components);
    ReadPixels(*own, OffsetOf(grid.size, { 0, y, z }) * components, 1, grid.size[0] * components, vectors);
    for (Index x = 0; x < grid.size[0]; ++x, vectors += components)
    {
      const Vector moved{ vectors[0], vectors[1], components == 3 ? vectors[2] : 0 };
      points[x] = points[x] + (IsFinite(moved) ? moved : FiniteVectorAt(*own, { x, y, z }));
    }
  }
  return Map(points, grid.size[0], own != nullptr ? 1 : 0);
}

ComposedField::ComposedField(const Workers & workers, const TransformChain & chain, const Geometry & grid)
{
  const ChainMap map(chain);
  if (const ImageView * own = FieldOn(chain.front(), grid); own != nullptr && chain.size() == 1)
  {
    field.view = *own;
    return;
  }
  const std::string name = chain.size() == 1 ? chain.front().name : "the chain from " + chain.front().name;
  RequireMemory(static_cast<double>(Product(grid.size)) * grid.dimension * sizeof(double), "Applying " + name);
  field = StoredImage(grid, PixelType::Double, grid.dimension);
  field.view.name = name;
  warnings = WriteMappedGrid(workers, map, grid, field.Buffer()).Warnings(chain, grid);
}

std::vector<Warning>
WriteChainField(const TransformChain & chain, const Geometry & grid, OutputBuffer output, const Execution & execution)
{
  return WriteMappedGrid(Workers(execution), ChainMap(chain), grid, output).Warnings(chain, grid);
}

std::vector<Warning>
WriteChainJacobian(const TransformChain & chain,
                   const Geometry &       grid,
                   OutputBuffer           output,
                   const Execution &      execution)
{
  const ComposedField composed(Workers(execution), chain, grid);
  WriteFieldJacobian(composed.field.view, output, execution);
  return composed.warnings;
}
} // namespace mongeampere
