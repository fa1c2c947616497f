// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereMorphometry.h"
#include "base/Text.h"
#include "commands/Commands.h"
#include "commands/FigureFlags.h"
#include "commands/OptionFlags.h"
#include "commands/Report.h"
#include "figure/Strip.h"
#include "files/ImageFile.h"
#include "files/SeriesFile.h"
#include "terminal/Terminal.h"

namespace mongeampere::cli
{
namespace
{
struct InterpolateArguments
{
  std::string           source, target, output, report, figure;
  std::optional<Window> figureWindow;
  std::vector<double>   times;
  TransportImages       images;
  TransportOptions      options;
  OptionFlags           flags;
  bool                  bestEffort{ false };
  unsigned int          threads{ 0 };
};

/** A path for each frame if the pattern holds {}, and otherwise the pattern alone. */
std::vector<std::string>
FramePaths(const std::string & pattern, std::size_t count)
{
  if (pattern.find("{}") == std::string::npos)
  {
    return { pattern };
  }
  std::vector<std::string> paths(count, pattern);
  for (std::size_t frame = 0; frame < count; ++frame)
  {
    for (auto place = pattern.find("{}"); place != std::string::npos; place = paths[frame].find("{}"))
    {
      paths[frame].replace(place, 2, std::to_string(frame));
    }
  }
  return paths;
}

ExitStatus
Run(InterpolateArguments & arguments)
{
  const std::vector<double> & times = arguments.times;
  Validate(arguments.options, &SpellAsFlag);
  ValidateTimes(times, &SpellAsFlag);
  RequirePngName(arguments.figure);
  const std::vector<std::string> paths = FramePaths(arguments.output, times.size());
  std::vector<std::string>       written = paths;
  written.insert(written.end(), { arguments.report, arguments.figure });
  const Outputs     outputs(written,
                        arguments.flags.InputsWith({ arguments.source, arguments.target }),
                        &ThrowIfInterrupted,
                        arguments.threads);
  const StoredImage source = ReadImage(arguments.source);
  const StoredImage target = ReadImage(arguments.target);
  const Geometry &  grid = source.view.geometry;
  const PixelType   type = RealTypeOf(source, target);

  std::optional<Series> series;
  if (paths.size() < times.size())
  {
    const SeriesAxes axes{ static_cast<Index>(times.size()) };
    outputs.Try(arguments.output, [&](const std::string & path) { Series::TryFormat(path, grid, type, axes); });
    series.emplace(grid, type, axes);
  }
  else
  {
    outputs.RequireFormatHolds(paths.front(), grid, type);
  }

  arguments.images = { source.view, target.view };
  arguments.flags.Read(source.view);
  const Geodesic geodesic =
    SolveGeodesic(arguments.images, arguments.options, ProgressBar().Reporting(arguments.threads));
  const Diagnostics & diagnostics = geodesic.GetDiagnostics();
  if (diagnostics.outcome != Outcome::Converged && !arguments.bestEffort)
  {
    return Conclude(diagnostics, Problem::Transport, outputs, arguments.report);
  }
  Strip strip(arguments.options.window.value_or(Window{}).lower);
  for (std::size_t number = 0; number < times.size(); ++number)
  {
    const StoredImage frame = series ? series->Frame(number) : StoredImage(grid, type);
    geodesic.WriteFrame(times[number], frame.Buffer(), InterruptibleExecution(arguments.threads));
    if (!series)
    {
      outputs.WriteImage(paths[number], frame);
    }
    if (!arguments.figure.empty() && Strip::Shows(number, times.size()))
    {
      strip.Add(Text("t = ", times[number]), frame.view);
    }
  }
  if (series)
  {
    outputs.Write(arguments.output, [&](const std::string & path) { series->Write(path); });
  }
  if (!arguments.figure.empty())
  {
    outputs.WriteBytes(arguments.figure, strip.Draw(diagnostics, arguments.figureWindow));
  }
  return Conclude(diagnostics, Problem::Transport, outputs, arguments.report);
}

Action
DefineInterpolate(Verb & verb)
{
  const auto arguments = std::make_shared<InterpolateArguments>();
  verb.Positional("SOURCE", arguments->source, "The image at time 0, whose grid and units the frames take");
  verb.Positional("TARGET", arguments->target, "The image at time 1");
  verb.Positional(
    "OUT", arguments->output, "{} stands for the frame's number, from 0; without it, several frames make one 4D image");
  verb.Output("--report", arguments->report, "The diagnostics as JSON; written even if the solver fails");
  verb.Output("--figure", arguments->figure, "A PNG of the frames side by side, at most 11 of them");
  arguments->flags.Define(verb, InterpolationRows(arguments->images, arguments->options, arguments->times));
  verb.Add({ FigureWindowRow(arguments->figureWindow) });
  verb.BestEffort(arguments->bestEffort);
  verb.Threads(arguments->threads);
  return [arguments] { return Run(*arguments); };
}
} // namespace

const VerbDefinition InterpolateVerb{ "interpolate",
                                      "Write the images on the shortest path from one density to another",
                                      &DefineInterpolate };
} // namespace mongeampere::cli
