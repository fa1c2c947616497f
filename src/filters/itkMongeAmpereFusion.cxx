// SPDX-License-Identifier: Apache-2.0
#include "itkMongeAmpereBridge.h"

#include "fusion/LabelFusion.h"

namespace itk::MongeAmpereBridge
{
void
FuseLabels(ProcessObject &                                            filter,
           const mongeampere::ImageView &                             target,
           const std::vector<std::array<mongeampere::ImageView, 3>> & atlases,
           const std::optional<mongeampere::Window> &                 window,
           mongeampere::OutputBuffer                                  output)
{
  if (atlases.empty())
  {
    throw mongeampere::InputError("There is no atlas. Call AddAtlas() for each.");
  }
  const mongeampere::Execution execution = ExecutionOf(filter);
  mongeampere::LabelFusion     fusion(target, window, execution);
  double                       added = 0;
  for (const auto & [image, labels, field] : atlases)
  {
    fusion.Add(image, labels, field, execution);
    ReportProgress(filter, ++added / static_cast<double>(atlases.size() + 1));
  }
  fusion.Write(output, execution);
}
} // namespace itk::MongeAmpereBridge
