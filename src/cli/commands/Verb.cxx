// SPDX-License-Identifier: Apache-2.0
#include "commands/Verb.h"

#include "terminal/Terminal.h"

#include <CLI/CLI.hpp>

namespace mongeampere::cli
{
namespace
{
constexpr const char * HelpFooter =
  R"(Images are files that ITK reads, or DICOM folders. Outputs appear whole or not at all.
Exit status: 0 success, 1 internal error, 2 bad usage, 3 bad input, 4 an output cannot be written,
5 did not converge, 6 interrupted.)";

CLI::Option *
AddFiles(CLI::App & command, const std::string & flag, OptionKind kind, std::vector<std::string> & paths)
{
  if (kind == OptionKind::Image || kind >= OptionKind::LinearTransform)
  {
    const auto take = [&paths](const std::string & path) { paths.assign(path.empty() ? 0 : 1, path); };
    return command.add_option_function<std::string>(flag, take)->type_name("FILE");
  }
  using Pair = std::pair<std::string, std::string>;
  const auto take = [&paths](const Pair & pair) { paths.insert(paths.end(), { pair.first, pair.second }); };
  const auto takeAll = [take](const std::vector<Pair> & pairs) { std::for_each(pairs.begin(), pairs.end(), take); };
  return (kind == OptionKind::ImagePairs
            ? command.add_option_function<std::vector<Pair>>(flag, takeAll)->allow_extra_args(false)
            : command.add_option_function<Pair>(flag, take))
    ->type_name("FIXED MOVING");
}

CLI::Option *
AddValue(CLI::App & command, const std::string & flag, const OptionRow & row)
{
  const auto assign = [write = row.assign](const auto & value) { write(value); };
  switch (row.kind)
  {
    case OptionKind::Switch:
    {
      const bool usual = std::get<bool>(row.value);
      return command.add_flag_function(flag, [assign, usual](std::int64_t count) { assign(usual != (count > 0)); });
    }
    case OptionKind::Count:
    {
      CLI::Option * option = command.add_option_function<unsigned int>(
        flag, [assign](unsigned int count) { assign(static_cast<double>(count)); });
      // Scripts know a count of 0 as bad usage where there is a default, and as bad input elsewhere.
      return row.ifLeftOut.empty()
               ? option->check(CLI::Range(1U, std::numeric_limits<unsigned int>::max()).description(""))
               : option;
    }
    case OptionKind::Numbers:
      return command.add_option_function<std::vector<double>>(flag, assign);
    case OptionKind::Interval:
    {
      const auto take = [assign](const std::pair<double, double> & bounds) {
        assign(std::vector{ bounds.first, bounds.second });
      };
      return command.add_option_function<std::pair<double, double>>(flag, take)->type_name("LO HI");
    }
    case OptionKind::Choice:
      return command.add_option_function<std::string>(flag, assign)->check(CLI::IsMember(row.choices));
    default:
      return command.add_option_function<double>(flag, assign);
  }
}

std::string
FlagsOf(const OptionRow & row)
{
  return "--" + row.flag;
}

void
Explain(CLI::Option & option, const OptionRow & row)
{
  option.description(FlagHelpOf(row))->required(row.required);
}

/** An unset shell variable leaves an empty name. */
void
CheckEmptyNames(const CLI::App & command)
{
  for (const CLI::Option * option : command.get_options())
  {
    const CLI::results_t & given = option->results();
    const bool             isPair = option->get_type_name() == "FIXED MOVING";
    const bool             isFile = option->get_positional() || isPair || option->get_type_name() == "FILE";
    if (isFile && std::find(given.begin(), given.end(), "") != given.end())
    {
      throw InputError(option->get_name() + " has an empty name. Give a file, or leave it out.");
    }
  }
}
} // namespace

void
Verb::Add(const OptionRow & row, std::vector<std::string> & paths)
{
  Explain(row.kind >= OptionKind::Image ? *AddFiles(m_Command, FlagsOf(row), row.kind, paths)
                                        : *AddValue(m_Command, FlagsOf(row), row),
          row);
}

void
Verb::Add(const OptionRows & rows)
{
  for (const OptionRow & row : rows)
  {
    Explain(*AddValue(m_Command, FlagsOf(row), row), row);
  }
}

void
Verb::Positional(const std::string & name, std::string & value, const std::string & help)
{
  m_Command.add_option(name, value, help)->required();
}

void
Verb::Positional(const std::string & name, std::vector<std::string> & values, const std::string & help)
{
  m_Command.add_option(name, values, help)->required();
}

void
Verb::Input(const std::string & flag, std::string & path, const std::string & help)
{
  m_Command.add_option(flag, path, help)->type_name("FILE");
}

void
Verb::Inputs(const std::string & flag, std::vector<std::string> & paths, const std::string & help)
{
  m_Command.add_option(flag, paths, help)->type_name("FILE")->allow_extra_args(false);
}

void
Verb::Output(const std::string & flag, std::string & path, const std::string & help, Need need)
{
  m_Command.add_option(flag, path, help)->type_name("FILE")->group("Outputs")->required(need == Need::Required);
}

void
Verb::Number(const std::string & flag, double & value, const std::string & help)
{
  m_Command.add_option(flag, value, help);
}

void
Verb::Threads(unsigned int & threads)
{
  m_Command.add_option("--threads", threads, "Threads to use; the result does not depend on them [all processors]")
    ->check(CLI::Range(1U, 1024U).description(""));
}

void
Verb::BestEffort(bool & bestEffort)
{
  m_Command.add_flag("--best-effort", bestEffort, "Write the images even if the solver fails; the exit status stays 5");
}

void
Verb::Word(const std::string &                              flag,
           const std::vector<std::string> &                 words,
           const std::function<void(const std::string &)> & take,
           const std::string &                              help,
           Need                                             need)
{
  m_Command.add_option_function<std::string>(flag, take, help)
    ->check(CLI::IsMember(words))
    ->required(need == Need::Required);
}

ExitStatus
ParseAndRun(int argc, char ** argv, const std::vector<VerbDefinition> & verbs)
{
  CLI::App app("Optimal transport and registration between 2D or 3D images.", "monge-ampere");
  app.set_version_flag("--version", MongeAmpere_VERSION);
  app.require_subcommand(1);
  app.footer(HelpFooter);
  std::map<std::string, Action> actions;
  for (const VerbDefinition & definition : verbs)
  {
    Verb verb(*app.add_subcommand(definition.name, definition.summary));
    actions[definition.name] = definition.define(verb);
  }
  try
  {
    app.parse(argc, argv);
  }
  catch (const CLI::ParseError & error)
  {
    return app.exit(error) == 0 ? Success : BadUsage;
  }
  CheckEmptyNames(*app.get_subcommands().front());
  CatchInterrupts();
  return actions.at(app.get_subcommands().front()->get_name())();
}
} // namespace mongeampere::cli
