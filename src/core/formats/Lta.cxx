// SPDX-License-Identifier: Apache-2.0
#include "base/Affine.h"
#include "base/Text.h"
#include "formats/LinearFormats.h"
#include "headers/Rules.h"
#include "headers/TextParsing.h"

#include <algorithm>

namespace mongeampere
{
namespace
{
/** A part of the file: the transform, or what it says of a volume. */
struct LtaSection
{
  std::map<std::string_view, std::string_view> values;
  /** On the lines that have no key. */
  std::vector<double> numbers;

  [[nodiscard]] Vector
  Numbers(const std::string & name, std::string_view key, std::size_t count) const
  {
    const auto found = values.find(key);
    const auto parsed = found == values.end() ? std::nullopt : ParseNumbers(found->second, " \t");
    if (!parsed || parsed->size() != count)
    {
      RefuseDamaged(name, Text("it lacks a whole line for '", key, "'"));
    }
    Vector result{};
    std::copy(parsed->begin(), parsed->end(), result.begin());
    return result;
  }
};

std::optional<Geometry>
LtaVolume(const std::string & name, const LtaSection & volume)
{
  if (volume.Numbers(name, "valid", 1)[0] == 0)
  {
    return std::nullopt;
  }
  const Vector size = volume.Numbers(name, "volume", 3);
  const Vector spacing = volume.Numbers(name, "voxelsize", 3);
  ImageHeader  header;
  Geometry &   grid = header.geometry;
  grid.size = SpatialSize(name, { size.begin(), size.end() }, Content::Image);
  int axis = 0;
  for (const char * key : { "xras", "yras", "zras" })
  {
    SetAxis(grid, axis, spacing[axis] * (RasToLps * volume.Numbers(name, key, 3)));
    ++axis;
  }
  grid.origin = RasToLps * volume.Numbers(name, "cras", 3) - IndexToPoint(grid).matrix * (0.5 * size);
  return Conform(name, header, Content::Image).geometry;
}
} // namespace

std::optional<LinearTransform>
ParseLta(const std::string & name, std::string_view text)
{
  enum Section : std::uint8_t
  {
    Head,
    Source,
    Destination
  };
  std::array<LtaSection, 3> sections;
  Section                   current = Head;
  for (std::string_view line : Split(text, "\r\n"))
  {
    line = Trimmed(line.substr(0, line.find('#')));
    current = line == "src volume info" ? Source : line == "dst volume info" ? Destination : current;
    LtaSection & section = sections[current];
    if (const std::size_t mark = line.find('='); mark != std::string_view::npos)
    {
      section.values[Trimmed(line.substr(0, mark))] = line.substr(mark + 1);
    }
    else if (const auto numbers = ParseNumbers(line, " \t"))
    {
      section.numbers.insert(section.numbers.end(), numbers->begin(), numbers->end());
    }
  }
  const LtaSection & head = sections[Head];
  if (head.values.count("nxforms") == 0 && !EndsWith(ToLower(name), ".lta"))
  {
    return std::nullopt;
  }
  constexpr double VoxelToVoxel = 0;
  constexpr double RasToRas = 1;
  const double     type = head.Numbers(name, "type", 1)[0];
  if (head.Numbers(name, "nxforms", 1)[0] != 1 || (type != VoxelToVoxel && type != RasToRas))
  {
    Refuse(name, " holds other than one transform of voxels or of RAS coordinates. Convert it with lta_convert.");
  }
  // The matrix follows its count and its size: 1 4 4.
  if (head.numbers.size() != 3 + 16)
  {
    RefuseDamaged(name, "it holds no whole 4 x 4 matrix");
  }
  const AffineMap stored = HomogeneousMap(name, { head.numbers.begin() + 3, head.numbers.end() }, 3);
  const auto      source = LtaVolume(name, sections[Source]);
  const auto      destination = LtaVolume(name, sections[Destination]);
  // The stored matrix carries the source, which is the moving image, onto the destination.
  if (type == RasToRas)
  {
    const AffineMap flip{ RasToLps, {} };
    return LinearTransform{ 3, flip * Inverse(stored) * flip, destination };
  }
  if (!source || !destination)
  {
    Refuse(name, " maps voxels, and does not say where they lie. Give lta_convert both of its volumes.");
  }
  return LinearTransform{ 3, IndexToPoint(*source) * Inverse(IndexToPoint(*destination) * stored), destination };
}
} // namespace mongeampere
