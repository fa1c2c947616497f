// SPDX-License-Identifier: Apache-2.0
#include "headers/Rules.h"
#include "base/Affine.h"
#include "base/Text.h"

#include <algorithm>
#include <utility>

namespace mongeampere
{
namespace
{
/** The largest cosine between two axes. */
double
SkewOf(const Matrix & direction)
{
  const Matrix products = Transpose(direction) * direction;
  return std::max({ std::abs(products[0][1]), std::abs(products[0][2]), std::abs(products[1][2]) });
}

/** Headers round their directions, to as few as three digits. A true shear is kept. */
void
SquareRoundedAxes(Geometry & geometry)
{
  constexpr double Negligible = 1e-4;
  constexpr double MostRounding = 3e-3;
  constexpr double MostVoxelsMoved = 0.5;
  const double     skew = SkewOf(geometry.direction);
  if (skew < Negligible || skew > MostRounding)
  {
    return;
  }
  Geometry square = geometry;
  // Averaging with the inverse transpose converges quadratically to the nearest orthogonal matrix.
  for (int pass = 0; pass < 3; ++pass)
  {
    const Matrix dual = Transpose(Inverse(square.direction));
    for (int row = 0; row < 3; ++row)
    {
      square.direction[row] = 0.5 * (square.direction[row] + dual[row]);
    }
  }
  const Matrix moved = Inverse(IndexToPoint(geometry).matrix) * IndexToPoint(square).matrix;
  for (int row = 0; row < 3; ++row)
  {
    const Vector off = moved[row] - IdentityMatrix[row];
    if (Dot({ std::abs(off[0]), std::abs(off[1]), std::abs(off[2]) }, ToVector(geometry.size)) > MostVoxelsMoved)
    {
      return;
    }
  }
  geometry = square;
}

void
RequireUsableGrid(const std::string & path, const Geometry & geometry)
{
  for (int axis = 0; axis < 3; ++axis)
  {
    if (!std::isnormal(geometry.spacing[axis]) || geometry.spacing[axis] < 0 || !std::isfinite(geometry.origin[axis]))
    {
      Refuse(path,
             " has spacing ",
             geometry.spacing[axis],
             " and origin ",
             geometry.origin[axis],
             " along axis ",
             axis,
             ". Correct its header: both must be finite, and the spacing positive.");
    }
  }
  const double volume = std::abs(Determinant(geometry.direction));
  if (!(volume > 1e-6 && volume < 2))
  {
    Refuse(path, " has a direction matrix that cannot be inverted. Correct its header.");
  }
}

/** Vectors of two components on one axial slice are a 2D field. */
void
FlattenPlanarField(ImageHeader & header)
{
  Geometry & geometry = header.geometry;
  if (header.components == 2 && geometry.size[2] == 1 &&
      std::hypot(geometry.direction[2][0], geometry.direction[2][1]) < 1e-4)
  {
    geometry.dimension = 2;
    geometry.origin[2] = 0;
    geometry.spacing[2] = 1;
    geometry.direction[2] = IdentityMatrix[2];
    geometry.direction[0][2] = geometry.direction[1][2] = 0;
  }
}
} // namespace

void
RefuseDamaged(const std::string & path, const std::string & reason)
{
  Refuse(path, " is truncated or damaged: ", reason, ". Copy or export it again.");
}

void
RefuseColour(const std::string & path, double components)
{
  Refuse(
    path, " is a colour or vector image, with ", components, " components to a voxel. Convert it to a scalar image.");
}

void
RequireWithinSizeLimit(const std::string & path, double voxels)
{
  if (!(voxels <= MostVoxels))
  {
    Refuse(path,
           " claims ",
           voxels,
           " voxels, over the size limit of ",
           MostVoxels,
           ". Its header may be damaged; if not, crop or downsample it.");
  }
}

SeriesAxes
TakeSeriesAxes(const std::string & path, std::vector<double> & sizes, Content content)
{
  constexpr double MostVolumes = 1 << 24;
  const auto       take = [&](std::size_t axis) {
    return content == Content::Series && axis < sizes.size() ? std::exchange(sizes[axis], 1) : 1;
  };
  const double frames = take(3);
  const double components = take(4);
  if (!(frames >= 1 && components >= 1 && frames * components <= MostVolumes))
  {
    RefuseDamaged(path, Text("its header gives it ", frames, " frames of ", components, " components"));
  }
  return { static_cast<Index>(frames), static_cast<Index>(components) };
}

Extent
SpatialSize(const std::string & path, const std::vector<double> & sizes, Content content)
{
  double voxels = 1;
  double frames = 1;
  for (std::size_t axis = 0; axis < sizes.size(); ++axis)
  {
    if (!(sizes[axis] >= 1))
    {
      RefuseDamaged(path, Text("its header gives axis ", axis, " a size of ", sizes[axis]));
    }
    (axis < 3 ? voxels : frames) *= sizes[axis];
  }
  if (sizes.size() < 2)
  {
    Refuse(path, " is not a 2D or 3D image, or is truncated. Give one that is whole.");
  }
  RequireWithinSizeLimit(path, voxels);
  if (frames > 1 && content == Content::Field)
  {
    Refuse(
      path,
      " holds ",
      frames,
      " scalar volumes, not vectors. As a displacement field it is ambiguous: it does not tell its units (voxels or "
      "mm) or its frame (LPS, RAS or the grid's axes). Convert it to an ITK vector image in LPS mm, with the "
      "program that made it or, from FSL, with wb_command -convert-warpfield.");
  }
  if (frames > 1)
  {
    Refuse(
      path, " is multi-frame, with ", frames, " frames or time points in ", sizes.size(), "D. Extract one of them.");
  }
  return { static_cast<Index>(sizes[0]),
           static_cast<Index>(sizes[1]),
           sizes.size() > 2 ? static_cast<Index>(sizes[2]) : 1 };
}

std::string
UnendedTextWarning(const std::string & path)
{
  return path + " ends within a line, so its last number may be cut short. If it is whole, end it with a line break.";
}

void
SetAxis(Geometry & geometry, int axis, const Vector & step)
{
  geometry.spacing[axis] = Norm(step);
  for (int row = 0; row < 3; ++row)
  {
    geometry.direction[row][axis] = step[row] / Norm(step);
  }
}

void
ToMillimetres(ImageHeader & header, double millimetresPerUnit)
{
  for (unsigned int axis = 0; axis < header.geometry.dimension; ++axis)
  {
    header.geometry.origin[axis] *= millimetresPerUnit;
    header.geometry.spacing[axis] *= millimetresPerUnit;
    header.vectorFrame[axis] = millimetresPerUnit * header.vectorFrame[axis];
  }
}

ImageHeader
Conform(const std::string & path, ImageHeader header, Content content)
{
  RequireUsableGrid(path, header.geometry);
  SquareRoundedAxes(header.geometry);
  FlattenPlanarField(header);
  const bool vectors = header.components == header.geometry.dimension;
  if (content == Content::Field && !vectors)
  {
    Refuse(path,
           " is not a displacement field: it is ",
           header.geometry.dimension,
           "D with ",
           header.components,
           header.components == 1 ? " component" : " components",
           " to a voxel. Give a field as transport or register writes it, or an ITK transform file.");
  }
  if (header.components != 1 && (content == Content::Image || !vectors))
  {
    RefuseColour(path, header.components);
  }
  if (vectors && header.type != PixelType::Double)
  {
    header.type = PixelType::Float;
  }
  return header;
}

ImageHeader
HeaderFromFacts(const std::string & path, const ImageFacts & facts, Content content)
{
  // Formats with no word for a pixel's kind store colours as bytes, which cannot point both ways.
  if (content != Content::Series && facts.components > 1 && (facts.colour || facts.type == PixelType::UInt8))
  {
    RefuseColour(path, facts.components);
  }
  ImageHeader         header{ {}, facts.type, facts.components };
  Geometry &          geometry = header.geometry;
  std::vector<double> sizes = facts.size;
  if (content == Content::Series && sizes.size() >= 2 && sizes.size() <= 4)
  {
    sizes.resize(4, 1);
    sizes.push_back(std::exchange(header.components, 1));
    header.series = TakeSeriesAxes(path, sizes, content);
    header.series.colour = facts.colour;
    if (facts.size.size() == 4)
    {
      header.series.timeStep = facts.spacing.at(3);
      header.series.firstTime = facts.origin.at(3);
    }
  }
  geometry.size = SpatialSize(path, sizes, content);
  geometry.dimension = facts.size.size() == 2 ? 2 : 3;
  for (unsigned int axis = 0; axis < geometry.dimension; ++axis)
  {
    const double spacing = facts.spacing.at(axis);
    geometry.origin[axis] = facts.origin.at(axis);
    geometry.spacing[axis] = std::abs(spacing);
    for (unsigned int row = 0; row < geometry.dimension; ++row)
    {
      geometry.direction[row][axis] = (spacing < 0 ? -1 : 1) * facts.axes.at(axis).at(row);
    }
    const Vector along = Column(geometry.direction, static_cast<int>(axis));
    if (std::abs(Norm(along) - 1) > 1e-4)
    {
      SetAxis(geometry, static_cast<int>(axis), geometry.spacing[axis] * along);
    }
  }
  return header;
}
} // namespace mongeampere
