// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereFiles.h"
#include "base/Affine.h"
#include "image/Pixels.h"

namespace mongeampere
{
namespace
{
/** The bits above those stored may hold an overlay, or no sign. */
void
KeepStoredBits(const DicomPart & part, double * values, Index count)
{
  if (part.bitsStored == 8 * BytesOf(part.storedType))
  {
    return;
  }
  const std::int64_t range = std::int64_t{ 1 } << part.bitsStored;
  const bool hasSign = WithPixelType(part.storedType, [](auto pixel) { return std::is_signed_v<decltype(pixel)>; });
  for (Index i = 0; i < count; ++i)
  {
    const std::int64_t kept = static_cast<std::int64_t>(values[i]) & (range - 1);
    values[i] = static_cast<double>(hasSign && kept >= range / 2 ? kept - range : kept);
  }
}
} // namespace

void
RequireRoomFor(const ImageHeader & header, const std::string & path)
{
  // Readers may hold a second copy.
  const Index values = Product(header.geometry.size) * header.components;
  RequireMemory(2 * static_cast<double>(values) * static_cast<double>(BytesOf(header.type)), "Reading " + path);
}

void
ConvertVectors(const ImageHeader & header, const void * stored, PixelType storedType, void * pixels)
{
  if (stored == pixels && header.vectorFrame == IdentityMatrix && !header.storesPositions)
  {
    return;
  }
  const Index     length = header.geometry.size[0] * header.components;
  double *        row = ScratchRow(length);
  const AffineMap toPoint = IndexToPoint(header.geometry);
  for (Index first = 0; first < Product(header.geometry.size) * header.components; first += length)
  {
    ReadPixels({ stored, storedType, {} }, first, 1, length, row);
    for (Index i = 0; i < length; i += header.components)
    {
      Vector vector{};
      std::copy_n(row + i, header.components, vector.begin());
      vector = header.vectorFrame * vector;
      if (header.storesPositions)
      {
        const Index rows = header.geometry.size[1];
        vector = vector - toPoint * ToVector({ i / header.components, first / length % rows, first / length / rows });
      }
      std::copy_n(vector.begin(), header.components, row + i);
    }
    WritePixels({ pixels, header.type }, first, length, row);
  }
}

void
PlaceFrames(const ImageHeader & header, const DicomPart & part, const void * stored, std::size_t bytes, void * pixels)
{
  const Index columns = header.geometry.size[0];
  const Index area = columns * header.geometry.size[1];
  if (bytes / BytesOf(part.storedType) < part.frames.size() * area)
  {
    RefuseDamaged(part.path, "it holds fewer pixels than its header claims");
  }
  double * row = ScratchRow(columns);
  Index    next = 0;
  for (const auto & [slice, scaling] : part.frames)
  {
    for (Index first = 0; first < area; first += columns, next += columns)
    {
      ReadPixels({ stored, part.storedType, {} }, next, 1, columns, row);
      KeepStoredBits(part, row, columns);
      for (Index x = 0; x < columns; ++x)
      {
        row[x] = row[x] * scaling.slope + scaling.intercept;
      }
      WritePixels({ pixels, header.type }, slice * area + first, columns, row);
    }
  }
}
} // namespace mongeampere
