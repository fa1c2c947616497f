// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Text_h
#define MongeAmpere_Text_h

#include "MongeAmpereCore.h"

#include <locale>
#include <sstream>

namespace mongeampere
{
/** Joins the parts of a message, with four digits to a number. */
template <typename... TParts>
std::string
Text(const TParts &... parts)
{
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(4);
  (stream << ... << parts);
  return stream.str();
}

template <typename... TParts>
[[noreturn]] void
Refuse(const TParts &... parts)
{
  throw InputError(Text(parts...));
}

/** A stored voxel, as the image's owner indexes it. */
inline std::string
VoxelText(const Geometry & geometry, const Extent & voxel)
{
  const std::string plane = Text("[", voxel[0] + geometry.start[0], ", ", voxel[1] + geometry.start[1]);
  return geometry.dimension == 2 ? plane + "]" : Text(plane, ", ", voxel[2] + geometry.start[2], "]");
}
} // namespace mongeampere

#endif
