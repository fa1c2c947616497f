// SPDX-License-Identifier: Apache-2.0
#include "field/ConservativeWarp.h"

#include "base/Sums.h"
#include "field/Interpolator.h"
#include "field/MappedVoxel.h"
#include "image/Interpolation.h"

namespace mongeampere
{
namespace
{
constexpr double WeightQuantum = 0x1p-20;
/** A smaller error in the mass is left alone, and the output is then just image(x + d) times the Jacobian. */
constexpr double MassTolerance = 1e-4;

double
WeightIn(const std::atomic<std::uint32_t> & quanta)
{
  return WeightQuantum * quanta.load(std::memory_order_relaxed);
}
} // namespace

/** A parallelepiped in the image's indices, with a lattice of samples that tiles it. */
struct ConservativeWarp::Cell
{
  Vector centre;
  /** A row for each axis. */
  Matrix edges;
  Extent counts;
  /** In voxels of the image. */
  double sampleVolume;

  template <typename TVisit>
  void
  ForSamples(const TVisit & visit) const
  {
    const auto step = [&](Index i, int axis) {
      return ((static_cast<double>(i) + 0.5) / static_cast<double>(counts[axis]) - 0.5) * edges[axis];
    };
    for (Index k = 0; k < counts[2]; ++k)
    {
      for (Index j = 0; j < counts[1]; ++j)
      {
        const Vector line = centre + step(k, 2) + step(j, 1);
        for (Index i = 0; i < counts[0]; ++i)
        {
          visit(line + step(i, 0));
        }
      }
    }
  }
};

ConservativeWarp::Cell
ConservativeWarp::Tiled(const Vector & centre, const Matrix & edges) const
{
  // Samples this many voxels apart miss no voxel, however their lattice is turned.
  constexpr double SampleSpacing = 1.25;
  Vector           counts{};
  std::transform(edges.begin(), edges.end(), counts.begin(), [&](const Vector & edge) {
    const double length = Norm(edge);
    return length > SampleSpacing ? std::min(std::ceil(length / SampleSpacing), m_MostSamples) : 1;
  });
  while (counts[0] * counts[1] * counts[2] > m_MostSamples)
  {
    double & most = *std::max_element(counts.begin(), counts.end());
    most = std::floor(0.8 * most);
  }
  return { centre,
           edges,
           { static_cast<Index>(counts[0]), static_cast<Index>(counts[1]), static_cast<Index>(counts[2]) },
           std::abs(Determinant(edges)) / (counts[0] * counts[1] * counts[2]) };
}

/** Beside a tear a voxel keeps the size that its other neighbour gives it, and its face sweeps half of the gap. */
template <typename TVisit>
ConservativeWarp::Cell
ConservativeWarp::ForCells(const Extent & voxel, const TVisit & visit) const
{
  const MappedVoxel mapped(m_Field, m_FieldToPoint, voxel);
  const Vector      centre = m_ToImageIndex * mapped.point;
  Matrix            edges{};
  Matrix            gaps{};
  Vector            sides{};
  for (int axis = 0; axis < 3; ++axis)
  {
    edges[axis] = m_EdgeScales[axis] * (m_ToImageIndex.matrix * mapped.edges[axis]);
    gaps[axis] = m_ToImageIndex.matrix * mapped.secondDifferences[axis];
    const double side = std::copysign(1.0, Dot(edges[axis], gaps[axis]));
    if (const Vector shorter = edges[axis] - (0.5 * side) * gaps[axis];
        Dot(gaps[axis], gaps[axis]) > std::max(0.25, Dot(shorter, shorter)))
    {
      edges[axis] = shorter;
      sides[axis] = side;
    }
  }
  for (int axis = 0; axis < 3; ++axis)
  {
    if (sides[axis] != 0)
    {
      Matrix swept = edges;
      swept[axis] = 0.5 * gaps[axis];
      visit(Tiled(centre + (0.5 * sides[axis]) * edges[axis] + 0.25 * gaps[axis], swept));
    }
  }
  const Cell own = Tiled(centre, edges);
  visit(own);
  return own;
}

ConservativeWarp::ConservativeWarp(const Workers & workers, const ImageView & field, const Geometry & image)
  : m_Field(field)
  , m_ImageSize(image.size)
  , m_FieldToPoint(IndexToPoint(field.geometry))
  , m_ToImageIndex(Inverse(IndexToPoint(image)))
  , m_UnitJacobian(1 / std::abs(Determinant(m_ToImageIndex.matrix * m_FieldToPoint.matrix)))
  // Room for a wide tear and for any reduction in size, but not for a field of noise to take hours.
  , m_MostSamples(
      std::max(4096.0,
               64 * static_cast<double>(Product(image.size)) / static_cast<double>(Product(field.geometry.size))))
{
  const Extent & size = field.geometry.size;
  const auto     voxels = static_cast<std::size_t>(Product(image.size));
  RequireMemory(static_cast<double>(voxels) * (2 * sizeof(std::uint32_t) + sizeof(double)), "Warping mass");
  m_Weights = Weights(voxels);
  m_GhostWeights = Weights(voxels);
  for (int axis = 0; axis < 3; ++axis)
  {
    const Vector edge = m_ToImageIndex.matrix * Column(m_FieldToPoint.matrix, axis);
    for (int across = 0; across < 3; ++across)
    {
      if (size[axis] == 1 && image.size[across] == 1 && std::abs(edge[across]) > 0.75 * Norm(edge))
      {
        m_EdgeScales[axis] = 1 / std::abs(edge[across]);
        m_UnitJacobian /= m_EdgeScales[axis];
      }
    }
  }
  workers.ForRows(size, [&](Index y, Index z) {
    for (Index x = 0; x < size[0]; ++x)
    {
      AddGhosts({ x, y, z }, ForCells({ x, y, z }, [&](const Cell & cell) { AddWeights(cell, m_Weights); }));
    }
  });
}

void
ConservativeWarp::AddWeights(const Cell & cell, Weights & weights) const
{
  constexpr double MostQuanta = 0x1p30;
  const double     quanta = std::min(MostQuanta, cell.sampleVolume / WeightQuantum);
  cell.ForSamples([&](const Vector & index) {
    if (IsInside(m_ImageSize, index))
    {
      LinearStencil(m_ImageSize, index).ForCorners([&](const Extent & voxel, double weight) {
        weights[OffsetOf(m_ImageSize, voxel)].fetch_add(static_cast<std::uint32_t>(std::lrint(quanta * weight)),
                                                        std::memory_order_relaxed);
      });
    }
  });
}

/** Repeats a cell on the field's faces outwards, as far as any voxel of the image that it touches can reach. */
void
ConservativeWarp::AddGhosts(const Extent & voxel, const Cell & cell)
{
  constexpr double Reach = 3.5;
  constexpr double MostLayers = 32;
  const Extent &   size = m_Field.geometry.size;
  Extent           first{};
  Extent           last{};
  for (unsigned int axis = 0; axis < m_Field.geometry.dimension; ++axis)
  {
    if (voxel[axis] == 0 || voxel[axis] == size[axis] - 1)
    {
      const auto layers = static_cast<Index>(std::min(MostLayers, std::ceil(Reach / Norm(cell.edges[axis]))));
      first[axis] = voxel[axis] == 0 ? -layers : 0;
      last[axis] = voxel[axis] == size[axis] - 1 ? layers : 0;
    }
  }
  for (Index k = first[2]; k <= last[2]; ++k)
  {
    for (Index j = first[1]; j <= last[1]; ++j)
    {
      for (Index i = first[0]; i <= last[0]; ++i)
      {
        if (i != 0 || j != 0 || k != 0)
        {
          Cell ghost = cell;
          ghost.centre = cell.centre + Transpose(cell.edges) * ToVector({ i, j, k });
          AddWeights(ghost, m_GhostWeights);
        }
      }
    }
  }
}

bool
ConservativeWarp::Overlaps() const
{
  return std::any_of(m_Weights.begin(), m_Weights.end(), [](const auto & quanta) { return WeightIn(quanta) > 0; });
}

double
ConservativeWarp::Coverage(Index offset) const
{
  const double weight = WeightIn(m_Weights[offset]);
  return weight > 0 ? weight / (weight + WeightIn(m_GhostWeights[offset])) : 0;
}

/** Each node of a coarse grid balances the mass under its hat function. The hats sum to 1, so the total is exact, and
 * they are wide enough that the lattice of the samples leaves no pattern. */
void
ConservativeWarp::FixMass(const Workers & workers, std::vector<double> & densities, double tolerance) const
{
  constexpr Index Pitch = 4;
  const Extent &  size = m_ImageSize;
  Extent          nodes{};
  std::transform(size.begin(), size.end(), nodes.begin(), [](Index count) { return (count + Pitch - 2) / Pitch + 1; });
  const auto balanceAt = [&](const Extent & node) {
    const auto from = [&](int axis) { return std::max<Index>(Pitch * (node[axis] - 1) + 1, 0); };
    const auto to = [&](int axis) { return std::min(Pitch * (node[axis] + 1), size[axis]); };
    const auto hat = [&](Index at, int axis) {
      return 1 - static_cast<double>(std::abs(at - Pitch * node[axis])) / Pitch;
    };
    double excess = 0;
    double drawn = 0;
    for (Index z = from(2); z < to(2); ++z)
    {
      for (Index y = from(1); y < to(1); ++y)
      {
        for (Index x = from(0); x < to(0); ++x)
        {
          if (const Index offset = OffsetOf(size, { x, y, z }); densities[offset] != 0)
          {
            const double mass = hat(z, 2) * hat(y, 1) * hat(x, 0) * densities[offset];
            excess += mass * (WeightIn(m_Weights[offset]) - Coverage(offset));
            drawn += std::abs(mass) * WeightIn(m_Weights[offset]);
          }
        }
      }
    }
    return std::pair(excess, drawn);
  };
  std::vector<double> shares(Product(nodes));
  const double        error = workers.SumRows(nodes, [&](Index y, Index z) {
    double sum = 0;
    for (Index x = 0; x < nodes[0]; ++x)
    {
      const auto [excess, drawn] = balanceAt({ x, y, z });
      shares[OffsetOf(nodes, { x, y, z })] = drawn > 0 ? excess / drawn : 0;
      sum += std::abs(excess);
    }
    return sum;
  });
  if (!(error > tolerance))
  {
    return;
  }
  workers.ForRows(size, [&](Index y, Index z) {
    for (Index x = 0; x < size[0]; ++x)
    {
      double & density = densities[OffsetOf(size, { x, y, z })];
      density -= std::abs(density) *
                 InterpolateLinearly(nodes, (1.0 / Pitch) * ToVector({ x, y, z }), [&](Index i, Index j, Index k) {
                   return shares[OffsetOf(nodes, { i, j, k })];
                 });
    }
  });
}

double
ConservativeWarp::Warp(const Workers &   workers,
                       const ImageView & image,
                       Interpolation     interpolation,
                       double            outside,
                       OutputBuffer      output) const
{
  enum Mass : std::uint8_t
  {
    Signed,
    Absolute,
    Lost
  };
  std::vector<double> densities(Product(m_ImageSize));
  const auto          wanted = workers.SumRows(m_ImageSize, [&](Index y, Index z) {
    const Index first = OffsetOf(m_ImageSize, { 0, y, z });
    ReadPixels(image, first, 1, m_ImageSize[0], &densities[first]);
    Sums<3> masses{};
    for (Index offset = first; offset < first + m_ImageSize[0]; ++offset)
    {
      const double density = densities[offset] = std::isnan(densities[offset]) ? 0 : densities[offset];
      const double covered = Coverage(offset);
      masses += { { covered * density, std::abs(density), (1 - covered) * std::abs(density) } };
    }
    return masses;
  });
  const double        tolerance = MassTolerance * wanted[Absolute];
  FixMass(workers, densities, tolerance);

  const ImageView    fixed{ densities.data(), PixelType::Double, image.geometry, image.name };
  const Interpolator interpolator(workers, fixed, interpolation);
  const Extent &     size = m_Field.geometry.size;
  const auto         integrate = [&](double excessShare) {
    return workers.SumRows(size, [&](Index y, Index z) {
      std::vector<Vector> samples;
      std::vector<double> values;
      double *            row = ScratchRow(size[0]);
      Sums<2>             masses{};
      for (Index x = 0; x < size[0]; ++x)
      {
        double mass = 0;
        double volumeOutside = 0;
        ForCells({ x, y, z }, [&](const Cell & cell) {
          samples.clear();
          cell.ForSamples([&](const Vector & index) {
            if (IsInside(m_ImageSize, index))
            {
              samples.push_back(index);
            }
            else
            {
              volumeOutside += cell.sampleVolume;
            }
          });
          values.resize(samples.size());
          interpolator.Evaluate(samples.data(), static_cast<Index>(samples.size()), 0, values.data());
          mass += cell.sampleVolume * std::accumulate(values.begin(), values.end(), 0.0);
        });
        masses += { { mass, std::abs(mass) } };
        mass -= excessShare != 0 ? excessShare * std::abs(mass) : 0;
        row[x] = m_UnitJacobian * (mass + (volumeOutside > 0 ? volumeOutside * outside : 0));
      }
      WritePixels(output, OffsetOf(size, { 0, y, z }), size[0], row);
      return masses;
    });
  };
  // The weights are those of linear interpolation. What another leaves over is shared by the whole image.
  if (const auto found = integrate(0); std::abs(found[Signed] - wanted[Signed]) > 2 * tolerance && found[Absolute] > 0)
  {
    integrate((found[Signed] - wanted[Signed]) / found[Absolute]);
  }
  return wanted[Absolute] > 0 ? wanted[Lost] / wanted[Absolute] : 0;
}
} // namespace mongeampere
