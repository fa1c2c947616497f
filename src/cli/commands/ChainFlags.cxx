// SPDX-License-Identifier: Apache-2.0
#include "commands/ChainFlags.h"

#include "files/FieldFile.h"
#include "files/ImageFile.h"
#include "files/SeriesReader.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
void
ChainFlags::DefineField(Verb & verb)
{
  verb.Positional("FIELD", m_First.emplace(), "A displacement field, or a transform file");
  verb.Inputs("--then", m_Others, "Another field or transform, which moves the points next; may be repeated");
  m_MatrixFlags.Define(verb, MatrixRows(m_Matrix));
}

void
ChainFlags::DefineFields(Verb & verb)
{
  verb.Positional("FIELD", m_Others, "Displacement fields or transform files, in the order in which they move a point");
  m_MatrixFlags.Define(verb, MatrixRows(m_Matrix));
}

std::vector<std::string>
ChainFlags::Paths() const
{
  std::vector<std::string> paths = m_Others;
  if (m_First)
  {
    paths.insert(paths.begin(), *m_First);
  }
  return paths;
}

std::vector<std::string>
ChainFlags::InputsWith(std::vector<std::string> paths) const
{
  const std::vector<std::string> own = m_MatrixFlags.InputsWith(Paths());
  paths.insert(paths.end(), own.begin(), own.end());
  return paths;
}

const TransformChain &
ChainFlags::Read(const std::optional<ImageView> & fixed, const std::optional<ImageView> & moving)
{
  const std::vector<std::string> paths = Paths();
  m_MatrixFlags.Read({ nullptr, {}, {}, "FLIRT's matrix" });
  if (paths.size() == 1)
  {
    m_Matrix.flirtReference = m_Matrix.flirtReference ? m_Matrix.flirtReference : fixed;
    m_Matrix.flirtInput = m_Matrix.flirtInput ? m_Matrix.flirtInput : moving;
  }
  const auto foreign = ReadLinearTransforms(paths, m_Matrix, &SpellAsFlag);
  for (std::size_t i = 0; i < paths.size(); ++i)
  {
    const Correspondence read = CorrespondenceOf(paths[i], foreign[i]);
    ChainLink &          link = m_Chain.emplace_back(ChainLink{ paths[i], read.dimension, read.map });
    if (read.field.pixels)
    {
      link.map = m_Fields.emplace_back(read.field).view;
    }
    else if (read.linear)
    {
      link.map = *read.linear;
    }
    m_Grid = m_Grid ? m_Grid : read.grid;
  }
  return m_Chain;
}

std::optional<ImageView>
ReadReference(const std::string & path)
{
  if (path.empty())
  {
    return std::nullopt;
  }
  return ImageView{ nullptr, {}, SeriesReader(path).Volume().geometry, path };
}

void
PrintWarnings(const std::vector<Warning> & warnings)
{
  PrintFileWarnings(TextsOf(warnings));
}
} // namespace mongeampere::cli
