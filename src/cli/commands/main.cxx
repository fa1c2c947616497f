// SPDX-License-Identifier: Apache-2.0
#include "MongeAmpereImageRegistration.h"
#include "commands/Commands.h"
#include "files/Outputs.h"
#include "terminal/Terminal.h"

#include "itkObject.h"

#include <iostream>

namespace mongeampere::cli
{
namespace
{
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
  // The diagnostics carry the warnings, without ITK's file names and addresses.
  itk::Object::GlobalWarningDisplayOff();
  try
  {
    return ParseAndRun(argc,
                       argv,
                       { TransportVerb,
                         RegisterVerb,
                         PrescribeVerb,
                         DirichletVerb,
                         WarpVerb,
                         PointsVerb,
                         ComposeVerb,
                         MeasureVerb,
                         InterpolateVerb,
                         BarycenterVerb });
  }
  catch (const Interruption & error)
  {
    return Fail(Interrupted, error.what());
  }
  catch (const OutputError & error)
  {
    return Fail(CannotWrite, error.what());
  }
  catch (const UsageError & error)
  {
    return Fail(BadUsage, error.what());
  }
  catch (const mongeampere::OptionConflict & error)
  {
    return Fail(BadUsage, error.what());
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
