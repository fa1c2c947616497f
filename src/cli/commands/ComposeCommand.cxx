// SPDX-License-Identifier: Apache-2.0
#include "base/Text.h"
#include "commands/ChainFlags.h"
#include "commands/Commands.h"
#include "files/Outputs.h"
#include "files/Readers.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct ComposeArguments
{
  std::string  field, inverseField, jacobian, reference;
  ChainFlags   chain;
  unsigned int threads{ 0 };
};

ExitStatus
Run(ComposeArguments & arguments)
{
  if (arguments.field.empty() && arguments.inverseField.empty() && arguments.jacobian.empty())
  {
    throw UsageError("There is nothing to write. Give --field, --inverse-field or --jacobian.");
  }
  const Outputs                  outputs({ arguments.field, arguments.inverseField, arguments.jacobian },
                        arguments.chain.InputsWith({ arguments.reference }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const std::optional<ImageView> reference = ReadReference(arguments.reference);
  const TransformChain &         chain = arguments.chain.Read();
  const std::optional<Geometry>  grid = reference ? reference->geometry : arguments.chain.Grid();
  if (!grid)
  {
    Refuse(chain.front().name, " is a transform, and has no grid. Give an image that has one as --reference.");
  }
  const bool inDouble = std::any_of(chain.begin(), chain.end(), [](const ChainLink & link) {
    const auto * field = std::get_if<ImageView>(&link.map);
    return field != nullptr && field->type == PixelType::Double;
  });

  std::vector<Warning> warnings;
  const auto           write = [&](const std::string & path, unsigned int components, const auto & compute) {
    if (!path.empty())
    {
      const StoredImage result =
        AllocateFor({ *grid, inDouble ? PixelType::Double : PixelType::Float, components }, path);
      outputs.RequireFormatHolds(path, *grid, result.view.type, components);
      const std::vector<Warning> own =
        compute(chain, *grid, result.Buffer(), InterruptibleExecution(arguments.threads));
      warnings.insert(warnings.end(), own.begin(), own.end());
      outputs.WriteImage(path, result);
    }
  };
  write(arguments.field, grid->dimension, WriteChainField);
  write(arguments.inverseField, grid->dimension, WriteChainInverse);
  write(arguments.jacobian, 1, WriteChainJacobian);
  outputs.Commit();
  PrintWarnings(warnings);
  return Success;
}

Action
DefineCompose(Verb & verb)
{
  const auto arguments = std::make_shared<ComposeArguments>();
  arguments->chain.DefineFields(verb);
  verb.Output("--field", arguments->field, "The chain as one displacement field");
  verb.Output("--inverse-field", arguments->inverseField, "The way back through the chain, on the same grid");
  verb.Output("--jacobian", arguments->jacobian, "The chain's Jacobian determinant");
  verb.Input("--reference", arguments->reference, "An image whose grid the outputs take [the first field's]");
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition ComposeVerb{ "compose",
                                  "Write a chain of fields and transforms as one field, its inverse or its Jacobian",
                                  &DefineCompose };
} // namespace mongeampere::cli
