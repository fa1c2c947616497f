// SPDX-License-Identifier: Apache-2.0
#include "commands/OptionFlags.h"

#include "MongeAmpereFormats.h"
#include "base/Text.h"
#include "files/FieldFile.h"
#include "files/ImageFile.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
void
OptionFlags::Define(Verb & verb, const OptionRows & rows)
{
  for (const OptionRow & row : rows)
  {
    verb.Add(row, m_Arguments.emplace_back(Argument{ row, {} }).paths);
  }
}

std::vector<std::string>
OptionFlags::InputsWith(std::vector<std::string> paths) const
{
  for (const Argument & argument : m_Arguments)
  {
    paths.insert(paths.end(), argument.paths.begin(), argument.paths.end());
  }
  return paths;
}

void
OptionFlags::Read(const ImageView & first)
{
  for (const Argument & argument : m_Arguments)
  {
    if (!argument.paths.empty())
    {
      argument.row.assign(ReadValue(argument, first));
    }
  }
}

OptionValue
OptionFlags::ReadValue(const Argument & argument, const ImageView & first)
{
  const OptionKind kind = argument.row.kind;
  if (kind >= OptionKind::LinearTransform)
  {
    return ReadTransform(argument, first.geometry);
  }
  if (kind == OptionKind::PointsPair)
  {
    PointsPair pair;
    for (std::size_t side = 0; side < pair.size(); ++side)
    {
      const PointFile file = PointFile::Read(argument.paths.at(side), first.geometry.dimension);
      PrintFileWarnings(TextsOf(file.GetWarnings()));
      pair[side] = file.Points();
    }
    return pair;
  }
  std::vector<ImageView> views;
  for (const std::string & path : argument.paths)
  {
    views.push_back(m_Images.emplace_back(ReadImage(path)).view);
    RequireSameDimension(first, views.back());
  }
  return views;
}

OptionValue
OptionFlags::ReadTransform(const Argument & argument, const Geometry & grid)
{
  const std::string &  path = argument.paths.front();
  const Correspondence read = CorrespondenceOf(path, ReadLinearTransform(path, {}, &SpellAsFlag));
  if (read.dimension != grid.dimension)
  {
    Refuse(path, " is ", read.dimension, "D. Give a transform of the images' dimension, ", grid.dimension, ".");
  }
  if (read.linear && argument.row.kind != OptionKind::Field)
  {
    return *read.linear;
  }
  if (argument.row.kind == OptionKind::LinearTransform)
  {
    Refuse("--", argument.row.flag, " must be linear, and ", path, " is not. Warp the target with it first.");
  }
  return std::vector{ m_Images.emplace_back(read.field.pixels ? read.field : SampleField(read, grid)).view };
}
} // namespace mongeampere::cli
