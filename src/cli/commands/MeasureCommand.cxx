// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "commands/ChainFlags.h"
#include "commands/Commands.h"
#include "files/Outputs.h"
#include "terminal/Terminal.h"

#include <iomanip>

namespace mongeampere::cli
{
namespace
{
struct MeasureArguments
{
  std::string   output;
  ChainFlags    chain;
  MeasureInputs inputs;
  OptionFlags   flags;
  unsigned int  threads{ 0 };
};

/** No cell holds a user's text, so none needs quotes. */
std::string
CsvLine(const std::vector<TableCell> & cells)
{
  constexpr int Digits = 8;
  const auto    spell = [](const auto & value) -> std::string {
    if constexpr (std::is_same_v<decltype(value), const std::monostate &>)
    {
      return "";
    }
    else
    {
      return Text(std::setprecision(Digits), value);
    }
  };
  std::string line;
  for (const TableCell & cell : cells)
  {
    line += std::visit(spell, cell) + (&cell == &cells.back() ? '\n' : ',');
  }
  return line;
}

ExitStatus
Run(MeasureArguments & arguments)
{
  const Outputs outputs(
    { arguments.output }, arguments.chain.InputsWith(arguments.flags.InputsWith({})), &ThrowIfInterrupted);
  const TransformChain & chain = arguments.chain.Read();
  arguments.inputs.grid = arguments.chain.Grid();
  arguments.flags.Read({ nullptr, {}, { chain.front().dimension }, chain.front().name });
  const Measurements table = Measure(chain, arguments.inputs, InterruptibleExecution(arguments.threads));
  std::string        csv = CsvLine({ table.columns.begin(), table.columns.end() });
  for (const std::vector<TableCell> & row : table.rows)
  {
    csv += CsvLine(row);
  }
  outputs.WriteBytes(arguments.output, csv);
  outputs.Commit();
  PrintWarnings(table.warnings);
  return Success;
}

Action
DefineMeasure(Verb & verb)
{
  const auto arguments = std::make_shared<MeasureArguments>();
  arguments->chain.DefineField(verb);
  verb.Positional(
    "OUT", arguments->output, "A CSV file with a row for each label, or for the whole field, and for each landmark");
  arguments->flags.Define(verb, MeasureRows(arguments->inputs));
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition MeasureVerb{
  "measure",
  "Tabulate a field's changes of volume, overlaps, landmark errors, folds and roughness",
  &DefineMeasure
};
} // namespace mongeampere::cli
