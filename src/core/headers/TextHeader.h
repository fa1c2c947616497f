// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_TextHeader_h
#define MongeAmpere_TextHeader_h

#include "MongeAmpereFiles.h"

#include <string_view>

namespace mongeampere
{
/** What ITK does not tell of a MetaImage, NRRD or VTK header, or tells too late. */
struct TextHeader
{
  /** As the header names them. */
  std::vector<std::string> dataFiles;
  /** The size of each axis, a vector's among them. */
  std::vector<double> sizes;
  /** For each coordinate. */
  Vector millimetresPerUnit{ 1, 1, 1 };
  /** From a stored vector to LPS, in the header's units. */
  Matrix vectorFrame{ IdentityMatrix };
  /** Where pixels in the same file start. */
  std::size_t length{ 0 };
  /** The length of a MetaImage's compressed pixels; 0 if it is not given. */
  double compressedBytes{ 0 };
  /** They are compressed or written as text, or start elsewhere. */
  bool isEncoded{ false };
  bool isBigEndian{ false };
  /** The pixels are written as text. */
  bool isAscii{ false };
  /** The name of the data file has a % that stands for no number, which MetaImage's reader would give to printf. */
  bool hasStrayPercent{ false };
  /** Slicer's mark of a field that runs from the moving image to the fixed one. */
  bool isModelingField{ false };
};

inline constexpr std::size_t MostTextHeaderBytes = std::size_t{ 4 } << 20U;

/** It passes over what it does not understand, which is ITK's to refuse. */
TextHeader
ParseTextHeader(std::string_view start);

/** Refuses what a library would misread or crash on, and sizes past the limits before it sets memory aside. */
void
RequireUsableHeader(const std::string & path, const TextHeader & text);

void
ApplyUnitsAndFrame(const TextHeader & text, ImageHeader & header);
} // namespace mongeampere

#endif
