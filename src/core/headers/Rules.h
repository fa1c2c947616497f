// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Rules_h
#define MongeAmpere_Rules_h

#include "MongeAmpereFiles.h"

/** \file The rules that every format shares. */

namespace mongeampere
{
inline constexpr Index  MostVoxels = Index{ 1 } << 30;
inline constexpr Matrix RasToLps{ { { -1, 0, 0 }, { 0, -1, 0 }, { 0, 0, 1 } } };

/** Refuses a count of voxels that is over the limit. */
void
RequireWithinSizeLimit(const std::string & path, double voxels);

/** For Content::Series, takes the frames and the components from the fourth and fifth sizes, and leaves 1 there. */
SeriesAxes
TakeSeriesAxes(const std::string & path, std::vector<double> & sizes, Content content);

/** The first three sizes. Refuses an image that is empty, too large, 1D, or a series of volumes. */
Extent
SpatialSize(const std::string & path, const std::vector<double> & sizes, Content content);

[[noreturn]] void
RefuseColour(const std::string & path, double components);

/** For numbers in text whose last line has no end: people type such files, but a cut leaves them too. */
std::string
UnendedTextWarning(const std::string & path);

/** Sets an axis from the step between its voxels. */
void
SetAxis(Geometry & geometry, int axis, const Vector & step);

/** Changes the unit of length to the millimetre. */
void
ToMillimetres(ImageHeader & header, double millimetresPerUnit);

/** The last step of reading any header. It refuses other content than was asked for and grids that have no volume,
 * squares axes that only rounding has skewed, and gives fields a real type. */
ImageHeader
Conform(const std::string & path, ImageHeader header, Content content);

/** DescribeImage, for what ITK alone says. */
ImageHeader
HeaderFromFacts(const std::string & path, const ImageFacts & facts, Content content);
} // namespace mongeampere

#endif
