// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Grid_h
#define MongeAmpere_Grid_h

#include "base/Memory.h"

#include <algorithm>

namespace mongeampere
{
/** The most lanes that a kernel loads at once. Rows are padded so that no load leaves its row. */
inline constexpr Index MaximumLanes = 16;

constexpr Index
RoundUp(Index value, Index multiple)
{
  return (value + multiple - 1) / multiple * multiple;
}

constexpr Index
Product(const Extent & size)
{
  return size[0] * size[1] * size[2];
}

/** Where the values of a grid lie in memory. The solver stores a 2D grid as nx by 1 by ny, so that the last axis is
 * always the one that threads share out. */
class Layout
{
public:
  Layout() = default;

  /** Rows in the order of x. */
  static Layout
  Natural(const Extent & size)
  {
    return { size, 0, RoundUp(size[0], MaximumLanes) };
  }

  /** Rows that hold the even x and then the odd x, so that each colour of a sweep is contiguous.
   * There are slots for the ghosts x = -1 and x = nx as well. */
  static Layout
  Split(const Extent & size)
  {
    const Index half = RoundUp((size[0] + 1) / 2, MaximumLanes);
    const Index oddOffset = half + MaximumLanes / 2;
    return { size, oddOffset, oddOffset + half };
  }

  [[nodiscard]] const Extent &
  Size() const
  {
    return m_Size;
  }

  [[nodiscard]] bool
  IsSplit() const
  {
    return m_OddOffset != 0;
  }

  [[nodiscard]] Index
  RowStride() const
  {
    return m_RowStride;
  }

  [[nodiscard]] Index
  PlaneStride() const
  {
    return m_RowStride * m_Size[1];
  }

  [[nodiscard]] Index
  Slots() const
  {
    return PlaneStride() * m_Size[2];
  }

  [[nodiscard]] Index
  Slot(Index x) const
  {
    return IsSplit() ? (x & 1) * m_OddOffset + (x >> 1) : x;
  }

  [[nodiscard]] Index
  RowOffset(Index y, Index z) const
  {
    return (z * m_Size[1] + y) * m_RowStride;
  }

  /** The row beyond a face is the row on it, which is what mirroring gives. */
  [[nodiscard]] Index
  MirroredRowOffset(Index y, Index z) const
  {
    return RowOffset(std::clamp<Index>(y, 0, m_Size[1] - 1), std::clamp<Index>(z, 0, m_Size[2] - 1));
  }

private:
  Layout(const Extent & size, Index oddOffset, Index rowStride)
    : m_Size(size)
    , m_OddOffset(oddOffset)
    , m_RowStride(rowStride)
  {}

  Extent m_Size{};
  Index  m_OddOffset{ 0 };
  Index  m_RowStride{ 0 };
};

/** Values on a grid, zero at first. */
template <typename T>
class Grid
{
public:
  Grid() = default;

  explicit Grid(const Layout & layout)
    : m_Layout(layout)
    , m_Storage(AllocateZeroed(static_cast<std::size_t>(layout.Slots() + SpareSlots(layout)) * sizeof(T)))
  {}

  /** For a grid whose every slot, padding included, is written before it is read. */
  static Grid
  Unset(const Layout & layout)
  {
    Grid grid;
    grid.m_Layout = layout;
    grid.m_Storage = AllocateUnset(static_cast<std::size_t>(layout.Slots() + SpareSlots(layout)) * sizeof(T));
    std::fill_n(grid.Data() + layout.Slots(), SpareSlots(layout), T{});
    return grid;
  }

  [[nodiscard]] const Layout &
  GetLayout() const
  {
    return m_Layout;
  }

  [[nodiscard]] const Extent &
  Size() const
  {
    return m_Layout.Size();
  }

  [[nodiscard]] bool
  IsEmpty() const
  {
    return !m_Storage;
  }

  [[nodiscard]] T *
  Data()
  {
    return static_cast<T *>(m_Storage.get());
  }

  [[nodiscard]] const T *
  Data() const
  {
    return static_cast<const T *>(m_Storage.get());
  }

  [[nodiscard]] T *
  Row(Index y, Index z)
  {
    return Data() + m_Layout.RowOffset(y, z);
  }

  [[nodiscard]] const T *
  Row(Index y, Index z) const
  {
    return Data() + m_Layout.RowOffset(y, z);
  }

  T &
  operator()(Index x, Index y, Index z)
  {
    return Row(y, z)[m_Layout.Slot(x)];
  }

  const T &
  operator()(Index x, Index y, Index z) const
  {
    return Row(y, z)[m_Layout.Slot(x)];
  }

  /** Refreshes the two ghosts of a split row. */
  void
  MirrorRow(Index y, Index z)
  {
    (*this)(-1, y, z) = (*this)(0, y, z);
    (*this)(Size()[0], y, z) = (*this)(Size()[0] - 1, y, z);
  }

private:
  /** Planes and rows follow the last, for reads of weight zero that run past it. */
  static Index
  SpareSlots(const Layout & layout)
  {
    return 2 * layout.PlaneStride() + 3 * layout.RowStride();
  }

  Layout  m_Layout;
  Storage m_Storage;
};
} // namespace mongeampere

#endif
