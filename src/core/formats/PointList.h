// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_PointList_h
#define MongeAmpere_PointList_h

#include "MongeAmpereFormats.h"

#include <string_view>

/** \file What the parsers of each kind of point file find. */

namespace mongeampere
{
/** A range of a file's code units. */
struct TextSpan
{
  std::size_t begin{ 0 };
  std::size_t end{ 0 };
};

struct ListedPoint
{
  Index line{ 0 };
  /** As it is stored; nothing for a row without coordinates. */
  std::optional<Vector>   stored{};
  std::array<TextSpan, 3> cells{};
  /** From what is stored to LPS millimetres, along each axis. */
  Vector scale{ 1, 1, 1 };
};

inline constexpr Vector RasScale{ -1, -1, 1 };

struct PointList
{
  std::vector<ListedPoint> points;
  bool                     decimalComma{ false };
  /** For a list of indices, where the word that says so stands, or would. */
  std::optional<TextSpan> indexWord;
  /** What else the file says of the points, and is not true once they have moved. */
  std::string stale;
};

struct PointSource
{
  const std::string & name;
  const std::string & text;
  unsigned int        dimension;
};

/** Nothing unless the word is a finite number, with a decimal point or comma. */
std::optional<double>
ParseCoordinate(std::string_view word);

/** Nothing unless the text is JSON. */
std::optional<PointList>
ParseMarkupsJson(const PointSource & source);

/** Nothing unless the text starts as elastix's lists, or transformix's results, do. */
std::optional<PointList>
ParseElastixPoints(const PointSource & source);

/** Slicer's .fcsv is such a table too. */
PointList
ParsePointTable(const PointSource & source);
} // namespace mongeampere

#endif
