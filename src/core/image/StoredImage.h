// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_StoredImage_h
#define MongeAmpere_StoredImage_h

#include "image/Pixels.h"

namespace mongeampere
{
/** An image of any pixel type that owns, or shares, its pixels. */
struct StoredImage
{
  StoredImage() = default;

  StoredImage(const Geometry & geometry, PixelType type, unsigned int componentCount = 1)
    : view{ nullptr, type, geometry }
    , components(componentCount)
  {
    Storage storage = AllocateZeroed(Bytes());
    view.data = storage.get();
    pixels = std::move(storage);
  }

  [[nodiscard]] Index
  Values() const
  {
    return Product(view.geometry.size) * components;
  }

  [[nodiscard]] std::size_t
  Bytes() const
  {
    return static_cast<std::size_t>(Values()) * BytesOf(view.type);
  }

  [[nodiscard]] OutputBuffer
  Buffer() const
  {
    return { pixels.get(), view.type };
  }

  ImageView             view;
  unsigned int          components{ 1 };
  std::shared_ptr<void> pixels;
};
} // namespace mongeampere

#endif
