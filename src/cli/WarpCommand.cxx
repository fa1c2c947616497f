// SPDX-License-Identifier: Apache-2.0
#include "Commands.h"
#include "ImageFile.h"
#include "Outputs.h"
#include "Terminal.h"

namespace mongeampere::cli
{
ExitStatus
Run(const WarpArguments & arguments)
{
  const Outputs     outputs({ arguments.output }, { arguments.image, arguments.field });
  const StoredImage image = ReadImage(arguments.image);
  const StoredImage field = ReadField(arguments.field);
  const StoredImage warped(field.view.geometry,
                           arguments.mode == WarpMode::Label ? image.view.type : RealTypeOf(image, image));
  outputs.RequireFormatHolds(arguments.output, warped.view.geometry, warped.view.type);
  Warp(image.view, field.view, arguments.mode, warped.Buffer(), InterruptibleExecution(arguments.threads));
  outputs.WriteImage(arguments.output, warped);
  outputs.Commit();
  return Success;
}
} // namespace mongeampere::cli
