// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Pixels_h
#define MongeAmpere_Pixels_h

#include "base/Grid.h"

namespace mongeampere
{
/** Calls visit(T{}) for the T that a PixelType names. */
template <typename TVisit>
auto
WithPixelType(PixelType type, const TVisit & visit)
{
  switch (type)
  {
    case PixelType::UInt8:
      return visit(std::uint8_t{});
    case PixelType::Int8:
      return visit(std::int8_t{});
    case PixelType::UInt16:
      return visit(std::uint16_t{});
    case PixelType::Int16:
      return visit(std::int16_t{});
    case PixelType::UInt32:
      return visit(std::uint32_t{});
    case PixelType::Int32:
      return visit(std::int32_t{});
    case PixelType::UInt64:
      return visit(std::uint64_t{});
    case PixelType::Int64:
      return visit(std::int64_t{});
    case PixelType::Float:
      return visit(float{});
    default:
      return visit(double{});
  }
}

inline std::size_t
BytesOf(PixelType type)
{
  return WithPixelType(type, [](auto pixel) { return sizeof(pixel); });
}

constexpr Index
OffsetOf(const Extent & size, const Extent & voxel)
{
  return (voxel[2] * size[1] + voxel[1]) * size[0] + voxel[0];
}

/** Its inverse. */
inline Extent
VoxelOf(const Extent & size, Index offset)
{
  return { offset % size[0], offset / size[0] % size[1], offset / (size[0] * size[1]) };
}

/** Reads `count` values, `stride` apart, from the value numbered `first`. */
void
ReadPixels(const ImageView & image, Index first, Index stride, Index count, double * values);

double
ReadPixel(const ImageView & image, Index offset);

template <typename T>
Vector
VectorFrom(const T * values, Index components)
{
  return { static_cast<double>(values[0]),
           static_cast<double>(values[1]),
           components == 3 ? static_cast<double>(values[2]) : 0 };
}

inline Vector
ReadVector(const ImageView & field, const Extent & voxel)
{
  const Index components = field.geometry.dimension;
  return WithPixelType(field.type, [&](auto pixel) {
    return VectorFrom(
      static_cast<const decltype(pixel) *>(field.data) + OffsetOf(field.geometry.size, voxel) * components, components);
  });
}

/** Integer pixels are rounded, and clamped to their range. */
void
WritePixels(const OutputBuffer & output, Index first, Index count, const double * values);

/** Throws InputError unless the image has pixels and a usable geometry. */
void
Validate(const ImageView & image);

/** Throws InputError unless both are 2D or both 3D. */
void
RequireSameDimension(const ImageView & first, const ImageView & second);

/** Throws InputError unless the axes are at right angles, as the equation's stencil assumes. */
void
RequireOrthogonalAxes(const ImageView & image);

/** A row of scratch values that belongs to the calling thread. */
inline double *
ScratchRow(Index count)
{
  thread_local std::vector<double> row;
  row.resize(std::max(row.size(), static_cast<std::size_t>(count)));
  return row.data();
}
} // namespace mongeampere

#endif
