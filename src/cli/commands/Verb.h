// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Verb_h
#define MongeAmpere_Verb_h

#include "MongeAmpereNames.h"
#include "MongeAmpereOptions.h"

namespace CLI
{
class App;
}

namespace mongeampere::cli
{
enum ExitStatus : std::uint8_t
{
  Success = 0,
  InternalError = 1,
  BadUsage = 2,
  BadInput = 3,
  CannotWrite = 4,
  NotConverged = 5,
  Interrupted = 6
};

/** Arguments that parse, but make no sense together. */
class UsageError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

enum class Need : std::uint8_t
{
  Optional,
  Required
};

/** The arguments of one verb, each bound to a variable. It keeps CLI11, which is slow to compile, in one file. */
class Verb
{
public:
  explicit Verb(CLI::App & command)
    : m_Command(command)
  {}

  void
  Positional(const std::string & name, std::string & value, const std::string & help);
  void
  Positional(const std::string & name, std::vector<std::string> & values, const std::string & help);

  /** The flag for a row of the option table. Parsing assigns its value, or leaves the names of its files in `paths`. */
  void
  Add(const OptionRow & row, std::vector<std::string> & paths);
  /** For rows that take no files. */
  void
  Add(const OptionRows & rows);

  /** A path that is not given stays empty. */
  void
  Input(const std::string & flag, std::string & path, const std::string & help);
  /** One path each time that the flag is given. */
  void
  Inputs(const std::string & flag, std::vector<std::string> & paths, const std::string & help);
  void
  Output(const std::string & flag, std::string & path, const std::string & help, Need need = Need::Optional);

  void
  Number(const std::string & flag, double & value, const std::string & help);

  template <typename TEnum>
  void
  Choice(const std::string &  flag,
         TEnum &              value,
         const std::string &  help,
         Need                 need = Need::Optional,
         const Names<TEnum> & names = NamesOf(TEnum{}))
  {
    std::vector<std::string> words;
    for (const auto & named : names)
    {
      words.push_back(named.first);
    }
    Word(
      flag, words, [&value, flag](const std::string & word) { value = ValueNamed<TEnum>(word, flag); }, help, need);
  }

  void
  Threads(unsigned int & threads);
  void
  BestEffort(bool & bestEffort);

private:
  void
  Word(const std::string &                              flag,
       const std::vector<std::string> &                 words,
       const std::function<void(const std::string &)> & take,
       const std::string &                              help,
       Need                                             need);

  CLI::App & m_Command;
};

/** What a verb does, once its arguments have been parsed. */
using Action = std::function<ExitStatus()>;

struct VerbDefinition
{
  const char * name;
  const char * summary;
  Action (*define)(Verb &);
};

/** Parses the command line, and runs the verb that it names. */
ExitStatus
ParseAndRun(int argc, char ** argv, const std::vector<VerbDefinition> & verbs);
} // namespace mongeampere::cli

#endif
