// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "commands/ChainFlags.h"
#include "commands/Commands.h"
#include "files/Outputs.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct PointsArguments
{
  std::string input, output;
  ChainFlags  chain;
};

ExitStatus
Run(PointsArguments & arguments)
{
  const Outputs outputs({ arguments.output }, arguments.chain.InputsWith({ arguments.input }), &ThrowIfInterrupted);
  const TransformChain & chain = arguments.chain.Read();
  const PointFile        file = PointFile::Read(arguments.input, chain.front().dimension, arguments.chain.Grid());
  std::vector<Vector>    points = file.Points();
  const PointsBeyond     beyond = TransformPoints(chain, points);
  outputs.WriteBytes(arguments.output, file.With(points));
  outputs.Commit();

  if (!beyond.points.empty())
  {
    PrintWarnings(
      { { WarningKind::BeyondField,
          Text(beyond.points.size(),
               " of ",
               points.size(),
               " points lie outside the grid of ",
               beyond.field,
               ", the first on line ",
               file.LineOf(beyond.points.front()),
               ". They move as the nearest voxel does. Check that they are in LPS mm or declare their frame, "
               "and are on the side of the image that the field lies on.") } });
  }
  PrintWarnings(file.GetWarnings());
  return Success;
}

Action
DefinePoints(Verb & verb)
{
  const auto arguments = std::make_shared<PointsArguments>();
  verb.Positional(
    "IN",
    arguments->input,
    "Points on the source's side: a CSV file with columns x, y and z in LPS mm, or a list of Slicer's or elastix's");
  arguments->chain.DefineField(verb);
  verb.Positional("OUT", arguments->output, "The same file, in its own format and frame, with the points moved");
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition PointsVerb{ "points",
                                 "Move landmarks through fields and transforms: x becomes x + d(x)",
                                 &DefinePoints };
} // namespace mongeampere::cli
