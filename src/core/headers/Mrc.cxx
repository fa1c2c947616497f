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
/** Where the fields lie. Sizes and starts are by column, row and section; the rest are by x, y and z. */
enum MrcOffset : std::uint16_t
{
  MrcSizes = 0,
  MrcMode = 12,
  MrcStarts = 16,
  MrcSampling = 28,
  MrcCell = 40,
  MrcAngles = 52,
  MrcAxisOrder = 64,
  MrcLeast = 76,
  MrcGreatest = 80,
  MrcSpaceGroup = 88,
  MrcExtraBytes = 92,
  MrcVersion = 108,
  MrcImodStamp = 152,
  MrcImodFlags = 156,
  MrcOrigin = 196,
  MrcPixels = 1024
};

constexpr std::int32_t Mrc2014 = 20140;

/** Which of x, y and z runs along columns, rows and sections; nothing if the bytes do not say. */
std::optional<std::array<int, 3>>
MrcAxes(const HeaderBytes & bytes)
{
  constexpr std::array<int, 3> Usual{ 1, 2, 3 };
  std::array<int, 3>           order{};
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    order[axis] = bytes.At<std::int32_t>(MrcAxisOrder, axis);
  }
  if (!std::is_permutation(order.begin(), order.end(), Usual.begin()))
  {
    return std::nullopt;
  }
  return std::array{ order[0] - 1, order[1] - 1, order[2] - 1 };
}

bool
IsFromImod(const HeaderBytes & bytes)
{
  constexpr std::int32_t Stamp = 1146047817;
  return bytes.At<std::int32_t>(MrcImodStamp) == Stamp;
}

/** IMOD's own origin is minus the first voxel's position. It marks the files in which it stores the usual sign. */
bool
HasInvertedOrigin(const HeaderBytes & bytes)
{
  constexpr std::uint32_t UsualSign = 4;
  return IsFromImod(bytes) && (bytes.At<std::uint32_t>(MrcImodFlags) & UsualSign) == 0 &&
         bytes.At<std::int32_t>(MrcVersion) < Mrc2014;
}

/** MRC2014 made bytes signed. Older writers, ITK among them, show their choice only by the range of the values. */
bool
HasSignedBytes(const HeaderBytes & bytes)
{
  if (IsFromImod(bytes))
  {
    return bytes.At<std::uint32_t>(MrcImodFlags) % 2 == 1;
  }
  const auto least = bytes.At<float>(MrcLeast);
  const auto greatest = bytes.At<float>(MrcGreatest);
  if (least <= greatest && (least < 0 || greatest > 127))
  {
    return least < 0;
  }
  return bytes.At<std::int32_t>(MrcVersion) >= Mrc2014;
}

constexpr int MrcHalfFloats = 12;

PixelType
MrcType(const std::string & path, const HeaderBytes & bytes)
{
  switch (const auto mode = bytes.At<std::int32_t>(MrcMode))
  {
    case 0:
      return HasSignedBytes(bytes) ? PixelType::Int8 : PixelType::UInt8;
    case 1:
      return PixelType::Int16;
    case 2:
      return PixelType::Float;
    case 6:
    case MrcHalfFloats:
      return PixelType::UInt16;
    case 3:
    case 4:
    case 16:
      RefuseColour(path, mode == 16 ? 3 : 2);
    default:
      Refuse(path, " has MRC's mode ", mode, ", which cannot be read. Convert it to float.");
  }
}

/** The steps along the cell's three edges, with the first along x and the second in the plane of x and y. */
Matrix
MrcSteps(const HeaderBytes & bytes, const Vector & sizes)
{
  Vector cosine{};
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    const double degrees = bytes.At<float>(MrcAngles, axis);
    cosine[axis] = degrees == 0 || degrees == 90 ? 0 : std::cos(degrees * std::acos(-1.0) / 180);
  }
  const double sine = std::sqrt(1 - cosine[2] * cosine[2]);
  const double lean = (cosine[0] - cosine[1] * cosine[2]) / sine;
  Matrix       steps{
    { { 1, 0, 0 }, { cosine[2], sine, 0 }, { cosine[1], lean, std::sqrt(1 - cosine[1] * cosine[1] - lean * lean) } }
  };
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    const auto length = bytes.At<float>(MrcCell, axis);
    const auto samples = bytes.At<std::int32_t>(MrcSampling, axis);
    steps[axis] = (length == 0 ? 1 : length / static_cast<float>(samples > 0 ? samples : sizes[axis])) * steps[axis];
  }
  return steps;
}

void
PlaceMrcGrid(const HeaderBytes & bytes, const std::array<int, 3> & order, Geometry & geometry)
{
  Vector sizes{};
  Vector starts{};
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    sizes[order[axis]] = static_cast<double>(geometry.size[axis]);
    starts[order[axis]] = bytes.At<std::int32_t>(MrcStarts, axis);
    geometry.origin[axis] = (HasInvertedOrigin(bytes) ? -1.0 : 1.0) * bytes.At<float>(MrcOrigin, axis);
  }
  const Matrix steps = MrcSteps(bytes, sizes);
  for (int axis = 0; axis < 3; ++axis)
  {
    SetAxis(geometry, axis, steps[order[axis]]);
  }
  // The origin and the starts are two ways to say one thing. Some writers fill in both.
  if (Norm(geometry.origin) == 0)
  {
    geometry.origin = Transpose(steps) * starts;
  }
}
} // namespace

RawImage
ParseMrc(const std::string & path, std::string_view start, Content content)
{
  // The machine stamp is often missing, but the axis order makes sense in only one byte order.
  const HeaderBytes bytes(start, !MrcAxes(HeaderBytes(start, false)));
  const auto        order = MrcAxes(bytes);
  if (start.size() < MrcPixels || !order || bytes.At<std::int32_t>(MrcExtraBytes) < 0)
  {
    RefuseDamaged(path, "it does not start with a whole MRC header");
  }
  std::vector<double> sizes(3);
  for (std::size_t axis = 0; axis < 3; ++axis)
  {
    sizes[axis] = bytes.At<std::int32_t>(MrcSizes, axis);
  }
  const auto group = bytes.At<std::int32_t>(MrcSpaceGroup);
  const auto sections = bytes.At<std::int32_t>(MrcSampling, 2);
  const bool stackOfVolumes = group >= 401 && group <= 630 && sections > 0;
  if (stackOfVolumes)
  {
    sizes.push_back(sizes[2] / sections);
    sizes[2] = sections;
  }
  RawImage image;
  image.offset = Index{ MrcPixels } + bytes.At<std::int32_t>(MrcExtraBytes);
  image.bigEndian = bytes.IsBigEndian();
  image.storedType = MrcType(path, bytes);
  image.halfFloats = bytes.At<std::int32_t>(MrcMode) == MrcHalfFloats;
  image.header.type = image.halfFloats ? PixelType::Float : image.storedType;
  image.header.geometry.size = SpatialSize(path, sizes, content);
  PlaceMrcGrid(bytes, *order, image.header.geometry);
  image.header = Conform(path, image.header, content);
  return image;
}
} // namespace mongeampere
