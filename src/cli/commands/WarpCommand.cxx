// SPDX-License-Identifier: Apache-2.0
#include "commands/ChainFlags.h"
#include "commands/Commands.h"
#include "files/Readers.h"
#include "files/SeriesReader.h"
#include "files/SeriesWriter.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct WarpArguments
{
  std::string  image, output, reference;
  ChainFlags   chain;
  WarpOptions  options;
  unsigned int threads{ 0 };
};

ExitStatus
Run(WarpArguments & arguments)
{
  const Outputs                  outputs({ arguments.output },
                        arguments.chain.InputsWith({ arguments.image, arguments.reference }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const SeriesReader             series(arguments.image);
  const ImageView &              image = series.Volume();
  const std::optional<ImageView> reference = ReadReference(arguments.reference);
  const TransformChain &         chain = arguments.chain.Read(reference, image);
  const Geometry  grid = reference ? reference->geometry : arguments.chain.Grid().value_or(image.geometry);
  const bool      keepsType = arguments.options.mode == WarpMode::Label || image.type == PixelType::Double;
  const Execution execution = InterruptibleExecution(arguments.threads);
  Warper          warper(image, chain, grid, arguments.options, execution);

  const StoredImage warped = AllocateFor({ grid, keepsType ? image.type : PixelType::Float }, arguments.output);
  WriteSeries(outputs, arguments.output, warped, series.Axes(), arguments.threads, [&](const VolumeSink & sink) {
    series.ForEachVolume([&] {
      ThrowIfInterrupted();
      warper.Warp(image, warped.Buffer(), execution);
      sink(warped);
    });
  });
  outputs.Commit();
  PrintWarnings(warper.GetWarnings());
  return Success;
}

Action
DefineWarp(Verb & verb)
{
  const auto arguments = std::make_shared<WarpArguments>();
  verb.Positional("IMAGE",
                  arguments->image,
                  "An image or a series on the target's side; components are warped as numbers, not turned as vectors");
  arguments->chain.DefineField(verb);
  verb.Positional("OUT", arguments->output, "The result");
  verb.Choice(
    "--mode",
    arguments->options.mode,
    "mass multiplies by the Jacobian and keeps the total, intensity keeps the values, label keeps their type too",
    Need::Required);
  verb.Add(WarpRows(arguments->options));
  verb.Input("--reference", arguments->reference, "An image whose grid OUT takes [the first field's, or else IMAGE's]");
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition WarpVerb{ "warp",
                               "Resample an image through fields and transforms: OUT(x) = IMAGE(x + d(x))",
                               &DefineWarp };
} // namespace mongeampere::cli
