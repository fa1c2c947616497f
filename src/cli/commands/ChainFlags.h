// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ChainFlags_h
#define MongeAmpere_ChainFlags_h

#include "MongeAmpereFields.h"
#include "MongeAmpereFormats.h"
#include "commands/OptionFlags.h"

namespace mongeampere::cli
{
/** The arguments that name a chain of fields and transforms, and the chain once it is read. */
class ChainFlags
{
public:
  /** FIELD, which --then continues. */
  void
  DefineField(Verb & verb);

  /** Any number of FIELDs. */
  void
  DefineFields(Verb & verb);

  /** The files that the flags name, after those given here. */
  [[nodiscard]] std::vector<std::string>
  InputsWith(std::vector<std::string> paths) const;

  /** The two images, if known, stand in for FLIRT's own in a chain of one. The chain lives as long as this object. */
  const TransformChain &
  Read(const std::optional<ImageView> & fixed = {}, const std::optional<ImageView> & moving = {});

  /** That of the first link which has one. */
  [[nodiscard]] const std::optional<Geometry> &
  Grid() const
  {
    return m_Grid;
  }

private:
  [[nodiscard]] std::vector<std::string>
  Paths() const;

  std::optional<std::string> m_First;
  std::vector<std::string>   m_Others;
  MatrixOptions              m_Matrix;
  OptionFlags                m_MatrixFlags;
  TransformChain             m_Chain;
  std::vector<StoredImage>   m_Fields;
  std::optional<Geometry>    m_Grid;
};

/** The grid of an image, a series or a field, as a view without pixels. Nothing for an empty path. */
std::optional<ImageView>
ReadReference(const std::string & path);

void
PrintWarnings(const std::vector<Warning> & warnings);
} // namespace mongeampere::cli

#endif
