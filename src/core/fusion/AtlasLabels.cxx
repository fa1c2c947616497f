// SPDX-License-Identifier: Apache-2.0
#include "fusion/AtlasLabels.h"

#include "base/Affine.h"
#include "base/Workers.h"
#include "image/Background.h"
#include "image/Interpolation.h"
#include "image/Labels.h"
#include "image/Pixels.h"

namespace mongeampere
{
namespace
{
/** Along at least one axis, most labelled voxels are like the one before. */
bool
FormRegions(const std::vector<Label> & values, const Extent & size)
{
  Index stride = 1;
  for (int axis = 0; axis < 3; stride *= size[axis++])
  {
    Index excessOfUnlike = 0;
    for (Index i = stride; i < Product(size); ++i)
    {
      if (values[i] != 0 && values[i - stride] != 0)
      {
        excessOfUnlike += values[i] == values[i - stride] ? -1 : 1;
      }
    }
    if (size[axis] > 1 && excessOfUnlike <= 0)
    {
      return true;
    }
  }
  return false;
}

/** Labels in their image's box lie on it. As many voxels in another box have lost their header. Any other grid must
 * put them on the image's tissue. */
bool
LieOnImage(const Workers & workers, const ImageView & image, const Geometry & grid, const std::vector<Label> & values)
{
  constexpr double MostElsewhere = 0.1;
  const Extent &   size = image.geometry.size;
  const AffineMap  toImage = Inverse(IndexToPoint(image.geometry)) * IndexToPoint(grid);
  if (Product(grid.size) == Product(size))
  {
    return IsInside(size, toImage * Vector{}) && IsInside(size, toImage * (ToVector(grid.size) - Vector{ 1, 1, 1 })) &&
           std::abs(Determinant(toImage.matrix)) > 1 - MostElsewhere;
  }
  const double background = FindBackground(image);
  return workers.SumRows(grid.size, [&](Index y, Index z) {
    double excess = 0;
    for (Index x = 0; x < grid.size[0]; ++x)
    {
      if (values[OffsetOf(grid.size, { x, y, z })] != 0)
      {
        const Vector index = toImage * ToVector({ x, y, z });
        const auto   isTissue = [&](Index i, Index j, Index k) {
          return ReadPixel(image, OffsetOf(size, { i, j, k })) != background ? 1.0 : 0.0;
        };
        excess += (IsInside(size, index) && InterpolateLinearly(size, index, isTissue) > 0 ? 0 : 1) - MostElsewhere;
      }
    }
    return excess;
  }) <= 0;
}
} // namespace

std::vector<Label>
ReadAtlasLabels(const ImageView & image, const ImageView & labels, const Execution & execution)
{
  std::vector<Label> values = ReadLabels(labels);
  if (std::all_of(values.begin(), values.end(), [](Label label) { return label == 0; }))
  {
    Refuse(labels.name, " is 0 everywhere. Give an image that holds labels.");
  }
  if (!FormRegions(values, labels.geometry.size))
  {
    Refuse(labels.name,
           " looks like a scan, not like labels: most voxels differ from their neighbours. Give each atlas as its "
           "image and then its labels.");
  }
  RequireSameDimension(image, labels);
  if (!LieOnImage(Workers(execution), image, labels.geometry, values))
  {
    Refuse(
      labels.name,
      " does not lie on ",
      image.name,
      ". Check that they belong together, and that the labels have kept the image's origin, spacing and orientation.");
  }
  return values;
}
} // namespace mongeampere
