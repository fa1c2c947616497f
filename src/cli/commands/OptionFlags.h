// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_OptionFlags_h
#define MongeAmpere_OptionFlags_h

#include "commands/Verb.h"
#include "image/StoredImage.h"

#include <deque>

namespace mongeampere::cli
{
/** The flags for a verb's rows of the option table. Parsing assigns the values, and Read() the files. */
class OptionFlags
{
public:
  void
  Define(Verb & verb, const OptionRows & rows);

  /** The files that the flags name, after those given here. */
  [[nodiscard]] std::vector<std::string>
  InputsWith(std::vector<std::string> paths) const;

  /** Reads those files, which must suit the verb's first image, and keeps their pixels. */
  void
  Read(const ImageView & first);

private:
  struct Argument
  {
    OptionRow                row;
    std::vector<std::string> paths;
  };

  OptionValue
  ReadValue(const Argument & argument, const ImageView & first);
  OptionValue
  ReadTransform(const Argument & argument, const Geometry & grid);

  std::deque<Argument>     m_Arguments;
  std::vector<StoredImage> m_Images;
};
} // namespace mongeampere::cli

#endif
