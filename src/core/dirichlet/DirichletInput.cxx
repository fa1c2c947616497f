// SPDX-License-Identifier: Apache-2.0
#include "dirichlet/DirichletInput.h"
#include "base/Affine.h"
#include "image/Pixels.h"
#include "base/Text.h"

namespace mongeampere
{
namespace
{
void
RequireSameGrid(const ImageView & first, const ImageView & second)
{
  constexpr double Slack = 1e-3;
  Validate(second);
  RequireSameDimension(first, second);
  const AffineMap map = Inverse(IndexToPoint(first.geometry)) * IndexToPoint(second.geometry);
  double          mismatch = Norm(map.offset);
  for (int axis = 0; axis < 3; ++axis)
  {
    mismatch +=
      Norm(Column(map.matrix, axis) - IdentityMatrix[axis]) * static_cast<double>(first.geometry.size[axis] - 1);
  }
  if (first.geometry.size != second.geometry.size || !(mismatch < Slack))
  {
    Refuse(
      first.name, " and ", second.name, " lie on different grids. Give them one size, spacing, origin and direction.");
  }
}

/** The image's axes in the solver's order. An axis of one voxel moves to the middle, which moves no data. */
std::array<int, 3>
SolverAxes(const ImageView & image)
{
  const Extent & size = image.geometry.size;
  std::array     axes{ 0, 1, 2 };
  if (size[2] == 1)
  {
    axes = { 0, 2, 1 };
  }
  else if (size[0] == 1)
  {
    axes = { 1, 0, 2 };
  }
  if (size[axes[0]] < 3 || size[axes[1]] == 2 || size[axes[2]] < 3)
  {
    Refuse(image.name, " has no interior. Give it at least 3 voxels along each axis.");
  }
  return axes;
}

std::string
VoxelAt(const ImageView & image, Index offset)
{
  const Extent & size = image.geometry.size;
  return VoxelText(image.geometry, VoxelOf(size, offset));
}

struct NodeSurvey
{
  double squares{ 0 };
  double least{ std::numeric_limits<double>::infinity() };
  double most{ -std::numeric_limits<double>::infinity() };
  Index  firstBad{ std::numeric_limits<Index>::max() };

  NodeSurvey &
  operator+=(const NodeSurvey & other)
  {
    squares += other.squares;
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    firstBad = std::min(firstBad, other.firstBad);
    return *this;
  }
};

void
RequireNoneBad(const ImageView & image, const NodeSurvey & survey, const char * rule)
{
  if (survey.firstBad < Product(image.geometry.size))
  {
    Refuse(
      image.name, " is ", ReadPixel(image, survey.firstBad), " at voxel ", VoxelAt(image, survey.firstBad), ". ", rule);
  }
}

/** Copies the interior of an image, whose values must be finite and at least `lowest`. */
NodeSurvey
LoadInterior(const Workers & workers, const ImageView & image, double lowest, const char * rule, Grid<double> & grid)
{
  const Extent &   size = grid.Size();
  const NodeSurvey survey = workers.SumRows(size, [&](Index y, Index z) {
    NodeSurvey row;
    if (!IsInteriorRow(size, y, z))
    {
      return row;
    }
    double *    values = ScratchRow(size[0]);
    const Index first = OffsetOf(size, { 0, y, z });
    ReadPixels(image, first, 1, size[0], values);
    const auto isGood = [lowest](double value) {
      return value >= lowest && value <= std::numeric_limits<double>::max();
    };
    for (const Index start : { 1, 2 })
    {
      double * half = &grid(start, y, z);
      for (Index x = start; x + 1 < size[0]; x += 2)
      {
        const double value = *half++ = values[x];
        row.squares += value * value;
        row.least = std::min(row.least, value);
      }
    }
    // One NaN or infinity makes the sum so.
    if (!isGood(row.least) || !isGood(row.squares))
    {
      const Index x = std::find_if_not(values + 1, values + size[0] - 1, isGood) - values;
      row.firstBad = x + 1 < size[0] ? first + x : row.firstBad;
    }
    return row;
  });
  RequireNoneBad(image, survey, rule);
  return survey;
}

NodeSurvey
LoadBoundary(const Workers & workers, const ImageView & image, Grid<double> & grid)
{
  const NodeSurvey survey = workers.SumRows(grid.Size(), [&](Index y, Index z) {
    NodeSurvey row;
    ForBoundaryNodes(grid.Size(), y, z, [&](Index x) {
      const Index  offset = OffsetOf(grid.Size(), { x, y, z });
      const double value = grid(x, y, z) = ReadPixel(image, offset);
      row += { 0, value, value, std::isfinite(value) ? row.firstBad : offset };
    });
    return row;
  });
  RequireNoneBad(image, survey, "Boundary values must be finite.");
  return survey;
}

/** The offset of a boundary node at which u is concave by more than `slack`, along an axis or a diagonal of its face.
 */
std::optional<Index>
FindConcaveBoundary(const Workers & workers, const Grid<double> & u, double slack)
{
  static constexpr std::array<Extent, 9> Steps{ { { 1, 0, 0 },
                                                  { 0, 1, 0 },
                                                  { 0, 0, 1 },
                                                  { 1, 1, 0 },
                                                  { 1, -1, 0 },
                                                  { 1, 0, 1 },
                                                  { 1, 0, -1 },
                                                  { 0, 1, 1 },
                                                  { 0, 1, -1 } } };
  const Extent &                         size = u.Size();
  const auto       fits = [&](Index at, Index step, int axis) { return step == 0 || (at > 0 && at + 1 < size[axis]); };
  const NodeSurvey survey = workers.SumRows(size, [&](Index y, Index z) {
    NodeSurvey row;
    for (const Extent & step : Steps)
    {
      const Index dx = step[0];
      if (!fits(y, step[1], 1) || !fits(z, step[2], 2))
      {
        continue;
      }
      const std::array rows{ u.Row(y - step[1], z - step[2]), u.Row(y, z), u.Row(y + step[1], z + step[2]) };
      ForBoundaryNodes(size, y, z, [&, layout = u.GetLayout()](Index x) {
        if (fits(x, dx, 0) &&
            rows[2][layout.Slot(x + dx)] + rows[0][layout.Slot(x - dx)] - 2 * rows[1][layout.Slot(x)] < -slack)
        {
          row.firstBad = std::min(row.firstBad, OffsetOf(size, { x, y, z }));
        }
      });
    }
    return row;
  });
  return survey.firstBad < Product(size) ? std::optional(survey.firstBad) : std::nullopt;
}

/** How far rounding to the pixel type can have moved values up to `magnitude`. */
double
RoundingOf(PixelType type, double magnitude)
{
  return WithPixelType(type, [magnitude](auto pixel) {
    using Limits = std::numeric_limits<decltype(pixel)>;
    return Limits::is_integer ? 0.25 : 2 * magnitude * static_cast<double>(Limits::epsilon());
  });
}
} // namespace

DirichletInput
LoadDirichletInput(const Workers & workers, const DirichletImages & images)
{
  Validate(images.rightHandSide);
  RequireOrthogonalAxes(images.rightHandSide);
  RequireSameGrid(images.rightHandSide, images.boundary);
  const Geometry &         geometry = images.rightHandSide.geometry;
  const std::array<int, 3> axes = SolverAxes(images.rightHandSide);
  const Extent             size{ geometry.size[axes[0]], geometry.size[axes[1]], geometry.size[axes[2]] };
  const int                dimension = size[1] == 1 ? 2 : 3;
  constexpr double         BytesPerNode = 40;
  RequireMemory(BytesPerNode * static_cast<double>(Product(size)),
                "The Dirichlet problem for " + images.rightHandSide.name);

  DirichletInput  input;
  DirichletData & data = input.data;
  data.spacing = { geometry.spacing[axes[0]],
                   geometry.spacing[axes[dimension == 2 ? 0 : 1]],
                   geometry.spacing[axes[2]] };
  data.u = Grid<double>(Layout::Split(size));
  data.f = Grid<double>(Layout::Split(size));
  const NodeSurvey f =
    LoadInterior(workers, images.rightHandSide, 0, "The right-hand side must be finite and not negative.", data.f);
  if (images.initialGuess)
  {
    RequireSameGrid(images.rightHandSide, *images.initialGuess);
    LoadInterior(workers,
                 *images.initialGuess,
                 std::numeric_limits<double>::lowest(),
                 "The initial guess must be finite.",
                 data.u);
  }
  const NodeSurvey boundary = LoadBoundary(workers, images.boundary, data.u);
  const double     magnitude = std::max(boundary.most, -boundary.least);
  const double     range = std::max(boundary.most - data.u(0, 0, 0), data.u(0, 0, 0) - boundary.least);

  // A typical curvature: that of f, or where f is 0 throughout, that which the boundary values suggest.
  const Vector lengths{ data.spacing[0] * static_cast<double>(size[0] - 1),
                        data.spacing[1] * static_cast<double>(size[1] - 1),
                        data.spacing[2] * static_cast<double>(size[2] - 1) };
  const double finest = *std::min_element(data.spacing.begin(), data.spacing.end());
  const double typical = std::sqrt(f.squares / InteriorNodes(size));
  const double curvature =
    typical > 0 ? std::pow(typical, 1.0 / dimension) : (range > 0 ? range : 1) / Dot(lengths, lengths);
  const double roundOff =
    8 * std::numeric_limits<double>::epsilon() * std::max(magnitude, curvature * Dot(lengths, lengths) / 8);
  data.residualScale = std::pow(curvature, dimension);
  data.equation.slack = 1e-6 * curvature * finest * finest + roundOff;
  input.attainableResidual = roundOff / (curvature * finest * finest);
  input.degenerate = f.least == 0;
  if (const auto node =
        FindConcaveBoundary(workers, data.u, data.equation.slack + 8 * RoundingOf(images.boundary.type, magnitude)))
  {
    input.concaveBoundaryAt = VoxelAt(images.boundary, *node);
  }
  return input;
}
} // namespace mongeampere
