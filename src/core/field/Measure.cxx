// SPDX-License-Identifier: Apache-2.0
#include "base/Sums.h"
#include "field/ChainDerivative.h"
#include "field/ChainMap.h"
#include "field/Strain.h"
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
  double most{ -std::numeric_limits<double>::infinity() };
  /** Of log J over the voxels that do not fold, by Welford's updates. */
  double meanLog{ 0 };
  double squaredDeviations{ 0 };

  void
  Add(double jacobian)
  {
    ++voxels;
    sum += jacobian;
    least = std::min(least, jacobian);
    most = std::max(most, jacobian);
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
    row["max_jacobian"] = most;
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
  std::vector<Index>                 voxels;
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

constexpr std::array<const char *, 6> Strains{ "strain_greatest", "strain_middle",          "strain_least",
                                               "strain_radial",   "strain_circumferential", "strain_longitudinal" };

/** The means over some voxels of a grid, which are given by their offsets. */
void
FillStrains(const Workers &                       workers,
            const std::function<Matrix(Vector)> & derivative,
            const Geometry &                      grid,
            const std::vector<Index> &            voxels,
            const std::vector<double> &           axis,
            NamedCells &                          row)
{
  constexpr Index Run = 4096;
  const auto      count = static_cast<Index>(voxels.size());
  const auto      pointOf = [&, toPoint = IndexToPoint(grid)](Index offset) {
    return toPoint * ToVector(VoxelOf(grid.size, offset));
  };
  Vector centre{};
  for (const Index offset : voxels)
  {
    centre = centre + (1 / static_cast<double>(count)) * pointOf(offset);
  }
  const Sums<6> sums = workers.SumRows({ Run, 1, (count - 1) / Run + 1 }, [&](Index, Index run) {
    Sums<6> sum{};
    for (Index i = run * Run; i < std::min(count, (run + 1) * Run); ++i)
    {
      const Vector point = pointOf(voxels[i]);
      const Matrix strain = StrainOf(derivative(point));
      const Vector own = PrincipalStrains(strain, grid.dimension);
      const Vector about =
        axis.empty() ? Vector{} : CylindricalStrains(strain, { axis[0], axis[1], axis[2] }, point - centre);
      sum += { { own[0], own[1], own[2], about[0], about[1], about[2] } };
    }
    return sum;
  });
  for (std::size_t i = 0; i < Strains.size(); ++i)
  {
    row[Strains[i]] = std::isnan(sums[i]) ? TableCell{} : sums[i] / static_cast<double>(count);
  }
}

std::vector<NamedCells>
MeasureLabels(const TransformChain &      chain,
              const ImageView &           field,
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
      LabelPair & pair = pairs[fixed[i]];
      pair.jacobian.Add(jacobian[i]);
      pair.voxels.push_back(static_cast<Index>(i));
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
  const Workers            workers(execution);
  const auto               derivative = DerivativeOfLinks(chain, field.geometry);
  for (auto & [label, pair] : pairs)
  {
    pair.jacobian.Fill(rows.emplace_back(NamedCells{ { "label", label } }), field.geometry);
    FillStrains(workers, derivative, field.geometry, pair.voxels, inputs.axis, rows.back());
    inOrder.push_back(&pair);
  }
  const Index count = inputs.movingLabels ? static_cast<Index>(rows.size()) : 0;
  workers.ForRanges(count, static_cast<Index>(fixed.size() / rows.size()), [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i)
    {
      inOrder[i]->FillOverlap(rows[i]);
    }
  });
  return rows;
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
    return MeasureLabels(chain, field, jacobian, inputs, *inputs.labels, execution, warnings);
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
  std::vector<double> errors;
  for (std::size_t i = 0; i < moved.size(); ++i)
  {
    NamedCells & row = rows.emplace_back(NamedCells{ { "landmark", static_cast<std::int64_t>(i + 1) } });
    if (const Vector error = moved[i] - inputs.landmarks[1][i]; IsFinite(error))
    {
      row["distance_before_mm"] = Norm(inputs.landmarks[0][i] - inputs.landmarks[1][i]);
      row["error_mm"] = errors.emplace_back(Norm(error));
    }
  }
  if (!errors.empty())
  {
    const NamedCells ofAll{ { "mean_error_mm",
                              std::accumulate(errors.begin(), errors.end(), 0.0) / static_cast<double>(errors.size()) },
                            { "worst_error_mm", *std::max_element(errors.begin(), errors.end()) } };
    std::for_each(rows.end() - static_cast<Index>(moved.size()), rows.end(), [&](NamedCells & row) {
      row.insert(ofAll.begin(), ofAll.end());
    });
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
  if (const std::vector<double> & axis = inputs.axis; !axis.empty())
  {
    if (!inputs.labels || axis.size() != 3 || !std::isnormal(Norm({ axis[0], axis[1], axis[2] })))
    {
      Refuse("An axis goes through the centre of each label. Give labels, and its direction as three numbers that are "
             "not all 0.");
    }
    if (grid->dimension == 2 && (axis[0] != 0 || axis[1] != 0))
    {
      Refuse("In 2D the axis stands across the image. Give it as 0 0 1.");
    }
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
  addColumns(grid.has_value(), { "folded_voxels", "min_jacobian", "roughness", "max_jacobian" });
  addColumns(inputs.labels.has_value(), { Strains[0], Strains[1], Strains[2] });
  addColumns(!inputs.axis.empty(), { Strains[3], Strains[4], Strains[5] });
  addColumns(!inputs.landmarks[0].empty(),
             { "landmark", "distance_before_mm", "error_mm", "mean_error_mm", "worst_error_mm" });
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
