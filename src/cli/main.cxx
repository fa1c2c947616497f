// SPDX-License-Identifier: Apache-2.0
#include "Commands.h"
#include "Outputs.h"
#include "Terminal.h"

#include "itkMacro.h"

#include <CLI/CLI.hpp>

namespace mongeampere::cli
{
namespace
{
constexpr const char * HelpFooter =
  R"(Images are files that ITK reads, or DICOM folders. Outputs appear whole or not at all.
Exit status: 0 success, 1 internal error, 2 bad usage, 3 bad input, 4 an output cannot be written,
5 did not converge, 6 interrupted.)";

template <typename TValue>
CLI::Option *
AddChoice(CLI::App &                            command,
          const std::string &                   name,
          TValue &                              value,
          const std::map<std::string, TValue> & choices,
          const std::string &                   help)
{
  return command
    .add_option_function<std::string>(
      name, [&value, choices](const std::string & word) { value = choices.at(word); }, help)
    ->check(CLI::IsMember(choices));
}

template <typename TValue>
void
AddOptional(CLI::App & command, const std::string & name, std::optional<TValue> & value, const std::string & help)
{
  command.add_option_function<TValue>(
    name, [&value](TValue given) { value = given; }, help);
}

void
AddThreads(CLI::App & command, unsigned int & threads)
{
  command.add_option("--threads", threads, "Threads to use; the result does not depend on them [all processors]")
    ->check(CLI::Range(1U, 1024U));
}

void
AddBestEffort(CLI::App & command, bool & bestEffort)
{
  command.add_flag("--best-effort", bestEffort, "Write the images even if the solver fails; the exit status stays 5");
}

void
AddFieldOutputs(CLI::App & command, FieldArguments & arguments)
{
  const auto output = [&](const char * name, std::string & path, const char * help) {
    return command.add_option(name, path, help)->type_name("FILE")->group("Outputs");
  };
  output("--field", arguments.field, "The displacement d, in mm on the first image's grid: x corresponds to x + d(x)")
    ->required();
  output("--inverse-field", arguments.inverseField, "The way back, on the second image's grid");
  output("--transform", arguments.transform, "The field as an ITK transform file, such as .h5");
  output("--potential", arguments.potential, "The transport's convex potential, whose gradient is its map");
  output("--jacobian", arguments.jacobian, "The Jacobian determinant: above 1 where the first image expands");
  output("--mass-change", arguments.massChange, "Density created (+) and destroyed (-) under --reach");
  output("--warped", arguments.warped, "The second image, resampled onto the first");
  AddChoice(command,
            "--warped-mode",
            arguments.warpedMode,
            { { "intensity", WarpMode::Intensity }, { "mass", WarpMode::Mass } },
            "What --warped preserves [intensity]")
    ->group("Outputs");
  output("--report", arguments.report, "The diagnostics as JSON; written even if the solver fails");
  output("--figure", arguments.figure, "A PNG of slices before and after, the deformed grid and the log-Jacobian");
}

void
AddFieldOptions(CLI::App & command, FieldArguments & arguments)
{
  TransportOptions & options = arguments.options;
  command.add_option("--floor", options.floor, "The share of the mass that is spread evenly, in [0, 1) [0.1]");
  AddOptional(command, "--smooth", options.smooth, "The Gaussian's sigma in mm; 0 turns it off [one voxel]");
  command.add_option("--tolerance", options.tolerance, "Bound on the relative L1 mass residual [1e-3]");
  AddOptional(
    command, "--reach", options.reach, "Create and destroy mass rather than move it beyond this many mm [conserve it]");
  command
    .add_option_function<std::pair<double, double>>(
      "--window",
      [&options](const std::pair<double, double> & bounds) {
        options.window = Window{ bounds.first, bounds.second };
      },
      "Clamp intensities to [LO, HI] and subtract LO; CT needs this")
    ->type_name("LO HI");
  command.add_option("--source-mask", arguments.sourceMask, "The first image has no mass where this is 0")
    ->type_name("FILE");
  command.add_option("--target-mask", arguments.targetMask, "The second image has no mass where this is 0")
    ->type_name("FILE");
  AddChoice(command,
            "--align",
            options.alignment,
            { { "auto", Alignment::Auto }, { "none", Alignment::None }, { "centroids", Alignment::Centroids } },
            "Move the centroids together first; auto does so if the images cover different boxes and there is no "
            "initial transform [auto]");
  command
    .add_option("--initial-transform",
                arguments.initialTransform,
                "A linear ITK transform from the first image to the second; the field includes it")
    ->type_name("FILE");
  command.add_option("--max-cycles", options.maximumCycles, "Give up after this many cycles [100]")
    ->check(CLI::PositiveNumber);
  command.add_option("--max-mass-defect", options.maximumMassDefect, "A larger mass defect is a failure [0.02]");
  AddBestEffort(command, arguments.bestEffort);
  AddThreads(command, arguments.threads);
}

CLI::App &
AddFieldCommand(CLI::App & app, FieldArguments & arguments, bool refine)
{
  CLI::App & command =
    refine ? *app.add_subcommand("register", "Register anatomy of one modality: transport, then demons")
           : *app.add_subcommand("transport", "Find the optimal transport from one density image to another");
  command.add_option(refine ? "FIXED" : "SOURCE", arguments.source, "The image on whose grid the field lies")
    ->required();
  command.add_option(refine ? "MOVING" : "TARGET", arguments.target, "The image that the field points into")
    ->required();
  AddFieldOutputs(command, arguments);
  AddFieldOptions(command, arguments);
  if (refine)
  {
    command.add_flag(
      "--no-transport", arguments.skipTransport, "Start the demons from the alignment alone, for comparison");
  }
  return command;
}

CLI::App &
AddDirichletCommand(CLI::App & app, DirichletArguments & arguments)
{
  CLI::App & command =
    *app.add_subcommand("dirichlet", "Solve det D^2 u = f for a convex u with given boundary values");
  command.add_option("RHS", arguments.rightHandSide, "f at the voxel centres; its outermost layer is ignored")
    ->required();
  command.add_option("BOUNDARY", arguments.boundary, "Its outermost layer holds the boundary values")->required();
  command.add_option("--potential", arguments.potential, "The solution; double if an input is")
    ->type_name("FILE")
    ->required();
  command.add_option("--report", arguments.report, "The diagnostics as JSON; written even if the solver fails")
    ->type_name("FILE");
  command
    .add_option("--initial-guess", arguments.initialGuess, "Start from this image's interior, not from full multigrid")
    ->type_name("FILE");
  AddOptional(command,
              "--tolerance",
              arguments.options.tolerance,
              "Bound on the L2 residual relative to f [1e-8, or as round-off allows]; in the paper's methods, relative "
              "to the first residual [1e-6]");
  AddOptional(command,
              "--max-cycles",
              arguments.options.maximumCycles,
              "Give up after this many cycles [100; gauss-seidel: 100000]");
  AddChoice(command,
            "--method",
            arguments.options.method,
            { { "default", DirichletMethod::Default },
              { "paper", DirichletMethod::Paper },
              { "paper-red-black", DirichletMethod::PaperRedBlack },
              { "gauss-seidel", DirichletMethod::GaussSeidel } },
            "The fast form, or the algorithm as published");
  AddBestEffort(command, arguments.bestEffort);
  AddThreads(command, arguments.threads);
  return command;
}

void
AddWarpCommand(CLI::App & app, WarpArguments & arguments)
{
  CLI::App & command = *app.add_subcommand("warp", "Resample an image onto a field's grid: OUT(x) = IMAGE(x + d(x))");
  command.add_option("IMAGE", arguments.image, "An image on the target's side")->required();
  command.add_option("FIELD", arguments.field, "A displacement field")->required();
  command.add_option("OUT", arguments.output, "The result")->required();
  AddChoice(command,
            "--mode",
            arguments.mode,
            { { "mass", WarpMode::Mass }, { "intensity", WarpMode::Intensity }, { "label", WarpMode::Label } },
            "mass multiplies by the Jacobian, intensity interpolates linearly, label takes the nearest voxel")
    ->required();
  AddThreads(command, arguments.threads);
}

ExitStatus
ParseAndRun(int argc, char ** argv)
{
  CLI::App app("Optimal transport between images, by a multigrid solver for the Monge-Ampere equation.",
               "monge-ampere");
  app.set_version_flag("--version", MongeAmpere_VERSION);
  app.require_subcommand(1);
  app.footer(HelpFooter);
  FieldArguments     field;
  DirichletArguments dirichlet;
  WarpArguments      warp;
  const CLI::App &   transportCommand = AddFieldCommand(app, field, false);
  const CLI::App &   registerCommand = AddFieldCommand(app, field, true);
  const CLI::App &   dirichletCommand = AddDirichletCommand(app, dirichlet);
  AddWarpCommand(app, warp);
  try
  {
    app.parse(argc, argv);
  }
  catch (const CLI::ParseError & error)
  {
    return app.exit(error) == 0 ? Success : BadUsage;
  }

  CatchInterrupts();
  field.refine = registerCommand.parsed();
  if (transportCommand.parsed() || registerCommand.parsed())
  {
    return Run(field);
  }
  return dirichletCommand.parsed() ? Run(dirichlet) : Run(warp);
}

ExitStatus
Fail(ExitStatus status, const char * message)
{
  std::cerr << "monge-ampere: " << message << '\n';
  return status;
}
} // namespace
} // namespace mongeampere::cli

int
main(int argc, char ** argv)
{
  using namespace mongeampere::cli;
  try
  {
    return ParseAndRun(argc, argv);
  }
  catch (const Interruption & error)
  {
    return Fail(Interrupted, error.what());
  }
  catch (const OutputError & error)
  {
    return Fail(CannotWrite, error.what());
  }
  catch (const mongeampere::InputError & error)
  {
    return Fail(BadInput, error.what());
  }
  catch (const itk::ExceptionObject & error)
  {
    return Fail(BadInput, error.GetDescription());
  }
  catch (const std::bad_alloc &)
  {
    return Fail(BadInput, "Out of memory. Crop or downsample the images, or free some memory.");
  }
  catch (const std::exception & error)
  {
    return Fail(InternalError, error.what());
  }
}
