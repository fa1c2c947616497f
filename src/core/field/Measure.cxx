// SPDX-License-Identifier: Apache-2.0
#include "field/ChainMap.h"
#include "field/MassAccumulator.h"
#include "field/SurfaceDistance.h"
#include "image/Interpolation.h"
#include "image/Labels.h"

#include <map>

namespace mongeampere
{
namespace
{
using NamedCells = std::map<std::string, TableCell>;

/** What the Jacobian is within some voxels. */
struct JacobianSummary
{
  Index  voxels{ 0 };
  Index  folded{ 0 };
  double sum{ 0 };
  double least{ std::numeric_limits<double>::infinity() };
  /** Of log J over the voxels that do not fold, by Welford's updates. */
  double meanLog{ 0 };
  double squaredDeviations{ 0 };

  void
  Add(double jacobian)
  {
    ++voxels;
    sum += jacobian;
    least = std::min(least, jacobian);
    if (!(jacobian > 0))
    {
      ++folded;
      return;
    }
    const double logarithm = std::log(jacobian);
    const double deviation = logarithm - meanLog;
    meanLog += deviation / static_cast<double>(voxels - folded);
    squaredDeviations += deviation * (logarithm - meanLog);
  }

  void
  Fill(NamedCells & row, const Geometry & grid) const
  {
    const auto count = static_cast<double>(voxels);
    row["volume_ml"] = count * VoxelVolume(grid) / 1000;
    row["change_percent"] = 100 * (std::abs(sum) / count - 1);
    row["folded_voxels"] = std::int64_t{ folded };
    row["min_jacobian"] = least;
    if (folded < voxels)
    {
      row["roughness"] = std::sqrt(squaredDeviations / static_cast<double>(voxels - folded));
    }
  }
};

/** A label on both sides, with the moving one warped onto the fixed grid. */
struct LabelPair
{
  JacobianSummary                    jacobian;
  Index                              warpedVoxels{ 0 };
  Index                              sharedVoxels{ 0 };
  std::array<std::vector<Vector>, 2> surfaces;

  void
  FillOverlap(NamedCells & row)
  {
    row["dice"] = 2 * static_cast<double>(sharedVoxels) / static_cast<double>(jacobian.voxels + warpedVoxels);
    if (!surfaces[0].empty() && !surfaces[1].empty())
    {
      const SurfaceDistances distances = MeasureSurfaceDistances(std::move(surfaces[0]), std::move(surfaces[1]));
      row["surface_distance_mm"] = distances.mean;
      row["hausdorff95_mm"] = distances.percentile95;
      row["hausdorff_mm"] = distances.largest;
    }
  }
};

/** By the nearest voxel. */
std::vector<Label>
WarpedLabelsOf(const ImageView &      moving,
               const ImageView &      field,
               const Execution &      execution,
               std::vector<Warning> & warnings)
{
  const std::vector<Label> labels = ReadLabels(moving);
  const ImageView          view{ labels.data(), PixelType::Int64, moving.geometry, moving.name };
  std::vector<Label>       warped(Product(field.geometry.size));
  Warper                   warper(view, ChainOf(field), field.geometry, { WarpMode::Label }, execution);
  warper.Warp(view, warped.data(), execution);
  for (const Warning & warning : warper.GetWarnings())
  {
    if (warning.kind == WarningKind::NoOverlap)
    {
      Refuse(warning.text);
    }
    warnings.push_back(warning);
  }
  return warped;
}

/** Whether a voxel has a face on another label, or on the outside of the grid. A single slice has no top or bottom. */
bool
IsOnSurface(const std::vector<Label> & labels, const Extent & size, const Extent & voxel)
{
  const Index offset = OffsetOf(size, voxel);
  Index       stride = 1;
  for (int axis = 0; axis < 3; stride *= size[axis++])
  {
    if (size[axis] > 1 && (voxel[axis] == 0 || voxel[axis] == size[axis] - 1 ||
                           labels[offset - stride] != labels[offset] || labels[offset + stride] != labels[offset]))
    {
      return true;
    }
  }
  return false;
}

void
AddOverlaps(const std::vector<Label> &   fixed,
            const std::vector<Label> &   warped,
            const Geometry &             grid,
            std::map<Label, LabelPair> & pairs)
{
  const Extent &  size = grid.size;
  const AffineMap toPoint = IndexToPoint(grid);
  for (Index i = 0; i < Product(size); ++i)
  {
    for (const int side : { 0, 1 })
    {
      const std::vector<Label> & labels = side == 0 ? fixed : warped;
      const auto                 pair = labels[i] == 0 ? pairs.end() : pairs.find(labels[i]);
      if (pair == pairs.end())
      {
        continue;
      }
      pair->second.warpedVoxels += side;
      pair->second.sharedVoxels += fixed[i] == warped[i] ? side : 0;
      if (const Extent voxel = VoxelOf(size, i); IsOnSurface(labels, size, voxel))
      {
        pair->second.surfaces[side].push_back(toPoint * ToVector(voxel));
      }
    }
  }
}

std::vector<NamedCells>
MeasureLabels(const ImageView &           field,
              const std::vector<double> & jacobian,
              const MeasureInputs &       inputs,
              const ImageView &           labels,
              const Execution &           execution,
              std::vector<Warning> &      warnings)
{
  const std::vector<Label>   fixed = ReadLabels(labels);
  std::map<Label, LabelPair> pairs;
  for (std::size_t i = 0; i < fixed.size(); ++i)
  {
    if (fixed[i] != 0)
    {
      pairs[fixed[i]].jacobian.Add(jacobian[i]);
    }
  }
  if (pairs.empty())
  {
    Refuse(labels.name, " is 0 everywhere. Give an image that holds labels.");
  }
  if (inputs.movingLabels)
  {
    AddOverlaps(fixed, WarpedLabelsOf(*inputs.movingLabels, field, execution, warnings), field.geometry, pairs);
  }
  std::vector<NamedCells>  rows;
  std::vector<LabelPair *> inOrder;
  for (auto & [label, pair] : pairs)
  {
    pair.jacobian.Fill(rows.emplace_back(NamedCells{ { "label", label } }), field.geometry);
    inOrder.push_back(&pair);
  }
  const Index count = inputs.movingLabels ? static_cast<Index>(rows.size()) : 0;
  Workers(execution).ForRanges(count, static_cast<Index>(fixed.size() / rows.size()), [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i)
    {
      inOrder[i]->FillOverlap(rows[i]);
    }
  });
  return rows;
}

/** Of one link, at any point. A field's is taken on its own grid. */
std::function<double(const Vector &)>
JacobianOfLink(const ChainLink & link, double step, const Execution & execution)
{
  if (const auto * affine = std::get_if<AffineMap>(&link.map))
  {
    return [volume = Determinant(affine->matrix)](const Vector &) { return volume; };
  }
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
  return [&map = std::get<PointMap>(link.map), step](const Vector & point) {
    Matrix edges = IdentityMatrix;
    for (Vector & edge : edges)
    {
      edge = (0.5 / step) * (map(point + step * edge) - map(point - step * edge));
    }
    return Determinant(edges);
  };
}

/** The product of the links' own, so that it does not matter how coarse or thin the grid is. */
std::vector<double>
JacobianOfLinks(const TransformChain & chain, const Geometry & grid, const Execution & execution)
{
  const double step = 0.01 * *std::min_element(grid.spacing.begin(), grid.spacing.end());
  std::vector<std::function<double(const Vector &)>> factors;
  std::vector<TransformChain>                        links;
  for (const ChainLink & link : chain)
  {
    factors.push_back(JacobianOfLink(link, step, execution));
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

std::vector<NamedCells>
MeasureGrid(const TransformChain & chain,
            const Geometry &       grid,
            const MeasureInputs &  inputs,
            const Execution &      execution,
            std::vector<Warning> & warnings)
{
  RequireMemory(4.0 * sizeof(double) * static_cast<double>(Product(grid.size)), "Measuring " + chain.front().name);
  const ComposedField composed(Workers(execution), chain, grid);
  const ImageView &   field = composed.field.view;
  warnings = composed.warnings;
  const std::vector<double> jacobian = JacobianOfLinks(chain, grid, execution);
  if (const auto folded = std::count_if(jacobian.begin(), jacobian.end(), [](double value) { return !(value > 0); }))
  {
    warnings.push_back({ WarningKind::FieldFolds,
                         Text("The Jacobian of ",
                              field.name,
                              " is not positive at ",
                              folded,
                              " of ",
                              jacobian.size(),
                              " voxels, where it folds or mirrors.") });
  }
  if (inputs.labels)
  {
    return MeasureLabels(field, jacobian, inputs, *inputs.labels, execution, warnings);
  }
  JacobianSummary whole;
  std::for_each(jacobian.begin(), jacobian.end(), [&](double value) { whole.Add(value); });
  NamedCells row{ { "label", std::string("all") } };
  whole.Fill(row, grid);
  return { row };
}

void
AddLandmarkRows(const TransformChain &    chain,
                const MeasureInputs &     inputs,
                std::vector<NamedCells> & rows,
                std::vector<Warning> &    warnings)
{
  std::vector<Vector> moved = inputs.landmarks[0];
  if (const PointsBeyond beyond = TransformPoints(chain, moved); !beyond.points.empty())
  {
    warnings.push_back(
      { WarningKind::BeyondField,
        Text(beyond.points.size(),
             " of ",
             moved.size(),
             " landmarks lie outside the grid of ",
             beyond.field,
             ", and move as its nearest voxel does. Check their frame, and that the fixed ones come first.") });
  }
  for (std::size_t i = 0; i < moved.size(); ++i)
  {
    NamedCells & row = rows.emplace_back(NamedCells{ { "landmark", static_cast<std::int64_t>(i + 1) } });
    if (const Vector error = moved[i] - inputs.landmarks[1][i]; IsFinite(error))
    {
      row["distance_before_mm"] = Norm(inputs.landmarks[0][i] - inputs.landmarks[1][i]);
      row["error_mm"] = Norm(error);
    }
  }
}
} // namespace

Measurements
Measure(const TransformChain & chain, const MeasureInputs & inputs, const Execution & execution)
{
  const ChainMap map(chain);
  const auto     grid = inputs.labels ? inputs.labels->geometry : inputs.grid;
  if (inputs.movingLabels && !inputs.labels)
  {
    Refuse("The moving labels have nothing to be compared with. Give the fixed image's labels too.");
  }
  if (inputs.landmarks[0].size() != inputs.landmarks[1].size())
  {
    Refuse("There are ",
           inputs.landmarks[0].size(),
           " fixed landmarks and ",
           inputs.landmarks[1].size(),
           " moving ones. Give the same landmarks in the same order.");
  }
  if (!grid && inputs.landmarks[0].empty())
  {
    Refuse(chain.front().name, " has no grid to be measured on. Give labels or landmarks.");
  }
  Measurements            result;
  std::vector<NamedCells> rows;
  const auto              addColumns = [&](bool wanted, std::initializer_list<const char *> names) {
    result.columns.insert(result.columns.end(), names.begin(), wanted ? names.end() : names.begin());
  };
  addColumns(grid.has_value(), { "label", "volume_ml", "change_percent" });
  addColumns(inputs.movingLabels.has_value(), { "dice", "surface_distance_mm", "hausdorff95_mm", "hausdorff_mm" });
  addColumns(grid.has_value(), { "folded_voxels", "min_jacobian", "roughness" });
  addColumns(!inputs.landmarks[0].empty(), { "landmark", "distance_before_mm", "error_mm" });
  if (grid)
  {
    map.RequireFits(*grid, inputs.labels ? inputs.labels->name : "the grid");
    rows = MeasureGrid(chain, *grid, inputs, execution, result.warnings);
  }
  AddLandmarkRows(chain, inputs, rows, result.warnings);
  for (NamedCells & row : rows)
  {
    std::vector<TableCell> & cells = result.rows.emplace_back(result.columns.size());
    std::transform(
      result.columns.begin(), result.columns.end(), cells.begin(), [&](const std::string & name) { return row[name]; });
  }
  return result;
}
} // namespace mongeampere
