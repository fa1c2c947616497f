// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "headers/Bytes.h"
#include "headers/RawHeaders.h"
#include "headers/Rules.h"

namespace mongeampere
{
namespace
{
/** Where the fields lie. The sizes are width, height, depth and frames. */
enum MghOffset : std::uint16_t
{
  MghSizes = 4,
  MghType = 20,
  MghIsPlaced = 28,
  MghSpacing = 30,
  MghAxes = 42,
  MghCentre = 78,
  MghPixels = 284
};

void
PlaceMghGrid(const HeaderBytes & bytes, Geometry & geometry)
{
  // FreeSurfer takes a volume that has no place for coronal.
  Matrix axes{ { { -1, 0, 0 }, { 0, 0, -1 }, { 0, 1, 0 } } };
  Vector centre{};
  for (std::size_t axis = 0; bytes.At<std::int16_t>(MghIsPlaced) > 0 && axis < 3; ++axis)
  {
    centre[axis] = bytes.At<float>(MghCentre, axis);
    for (std::size_t row = 0; row < 3; ++row)
    {
      axes[axis][row] =
        static_cast<double>(bytes.At<float>(MghSpacing, axis)) * bytes.At<float>(MghAxes, 3 * axis + row);
    }
  }
  for (int axis = 0; axis < 3; ++axis)
  {
    SetAxis(geometry, axis, RasToLps * axes[axis]);
  }
  geometry.origin = RasToLps * (centre - Transpose(axes) * (0.5 * ToVector(geometry.size)));
}
} // namespace

RawImage
ParseMgh(const std::string & path, std::string_view start, Content content)
{
  const HeaderBytes bytes(start, true);
  // The version's upper bytes hold an intent.
  if (start.size() < MghPixels || bytes.At<std::uint32_t>(0) % 256 != 1)
  {
    RefuseDamaged(path, "it does not start with a whole MGH header");
  }
  static const std::map<int, PixelType> types{ { 0, PixelType::UInt8 },
                                               { 1, PixelType::Int32 },
                                               { 3, PixelType::Float },
                                               { 4, PixelType::Int16 },
                                               { 10, PixelType::UInt16 } };
  const auto                            code = bytes.At<std::int32_t>(MghType);
  if (types.count(code) == 0)
  {
    Refuse(path, " has MGH's type ", code, ", which cannot be read. Convert it to float.");
  }
  std::vector<double> sizes(4);
  for (std::size_t axis = 0; axis < sizes.size(); ++axis)
  {
    sizes[axis] = bytes.At<std::int32_t>(MghSizes, axis);
  }
  RawImage image;
  image.offset = MghPixels;
  image.bigEndian = true;
  image.header.type = image.storedType = types.at(code);
  image.header.series = TakeSeriesAxes(path, sizes, content);
  image.header.geometry.size = SpatialSize(path, sizes, content);
  PlaceMghGrid(bytes, image.header.geometry);
  image.header = Conform(path, image.header, content);
  return image;
}
} // namespace mongeampere
