// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Text_h
#define MongeAmpere_Text_h

#include "MongeAmpereImage.h"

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

/** Writes options for a message, as the caller's front end spells them. */
class Speller
{
public:
  explicit Speller(Spelling spelling = {})
    : m_Spelling(std::move(spelling))
  {}

  template <typename... TValues>
  std::string
  operator()(Option option, const TValues &... values) const
  {
    return Spell(option, { Text(values)... });
  }

private:
  [[nodiscard]] std::string
  Spell(Option option, const std::vector<std::string> & values) const;

  Spelling m_Spelling;
};

/** A stored voxel, as the image's owner indexes it. */
inline std::string
VoxelText(const Geometry & geometry, const Extent & voxel)
{
  const std::string plane = Text("[", voxel[0] + geometry.start[0], ", ", voxel[1] + geometry.start[1]);
  return geometry.dimension == 2 ? plane + "]" : Text(plane, ", ", voxel[2] + geometry.start[2], "]");
}
} // namespace mongeampere

#endif
