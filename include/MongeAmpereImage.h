// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereImage_h
#define MongeAmpereImage_h

/** \file
 * Images as the core takes and gives them: borrowed pixels, and where they lie. */

#include "MongeAmpereExecution.h"

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <type_traits>

namespace mongeampere
{
using Index = std::ptrdiff_t;
using Extent = std::array<Index, 3>;
using Vector = std::array<double, 3>;
/** Indexed [row][column]. */
using Matrix = std::array<Vector, 3>;

inline constexpr Matrix IdentityMatrix{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };

/** Where the voxels of an image lie. A 2D image keeps the defaults for its third axis. */
struct Geometry
{
  unsigned int dimension{ 3 };
  Extent       size{ 1, 1, 1 };
  /** The centre of the first stored voxel. */
  Vector origin{ 0, 0, 0 };
  Vector spacing{ 1, 1, 1 };
  Matrix direction{ IdentityMatrix };
  /** The index of the first stored voxel; only messages use it. */
  Extent start{ 0, 0, 0 };
};

enum class PixelType : std::uint8_t
{
  UInt8,
  Int8,
  UInt16,
  Int16,
  UInt32,
  Int32,
  UInt64,
  Int64,
  Float,
  Double
};

template <typename T>
constexpr PixelType
PixelTypeOf()
{
  static_assert(std::is_arithmetic_v<T> && sizeof(T) <= sizeof(double), "Pixels must be scalars of at most 64 bits");
  if constexpr (std::is_floating_point_v<T>)
  {
    return sizeof(T) == sizeof(float) ? PixelType::Float : PixelType::Double;
  }
  else if constexpr (sizeof(T) == 1)
  {
    return std::is_signed_v<T> ? PixelType::Int8 : PixelType::UInt8;
  }
  else if constexpr (sizeof(T) == 2)
  {
    return std::is_signed_v<T> ? PixelType::Int16 : PixelType::UInt16;
  }
  else if constexpr (sizeof(T) == 4)
  {
    return std::is_signed_v<T> ? PixelType::Int32 : PixelType::UInt32;
  }
  else
  {
    return std::is_signed_v<T> ? PixelType::Int64 : PixelType::UInt64;
  }
}

/** Borrowed pixels, contiguous with x fastest. A displacement field interleaves its `dimension` components. */
struct ImageView
{
  const void * data{ nullptr };
  PixelType    type{ PixelType::Float };
  Geometry     geometry;
  /** What messages call this image. */
  std::string name{ "the image" };
};

/** A borrowed buffer that a result is written to, in the order of an ImageView. */
struct OutputBuffer
{
  template <typename T>
  OutputBuffer(T * pixels) // NOLINT(google-explicit-constructor): any pixel pointer is a buffer
    : data(pixels)
    , type(PixelTypeOf<T>())
  {}
  OutputBuffer(void * pixels, PixelType pixelType)
    : data(pixels)
    , type(pixelType)
  {}

  void *    data;
  PixelType type;
};

/** The map x -> matrix * x + offset. */
struct AffineMap
{
  Matrix matrix{ IdentityMatrix };
  Vector offset{ 0, 0, 0 };
};

/** Intensities are clamped to [lower, upper], and then measured from `lower`. */
struct Window
{
  double lower{ 0 };
  double upper{ 0 };

  bool
  operator==(const Window & other) const
  {
    return lower == other.lower && upper == other.upper;
  }
};

/** Which of two images something belongs to. */
enum class Side : std::uint8_t
{
  First,
  Second
};

/** The grid of another size that fills the same box. */
Geometry
Resized(const Geometry & geometry, const Extent & size);

/** Smooths by `sigma` voxels, and resamples onto Resized(size): by averaging along axes that shrink, and by cubic
 * interpolation along those that grow. The output may be the image's own pixels. */
void
Resample(const ImageView & image,
         Index             components,
         const Vector &    sigma,
         const Extent &    size,
         OutputBuffer      output,
         const Execution & execution = {});
} // namespace mongeampere

#endif
