// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_LabelFusion_h
#define MongeAmpere_LabelFusion_h

/** \file
 * Labelling a scan from atlases that have been registered to it. */

#include "MongeAmpereImage.h"

namespace mongeampere
{
/** Patch-based voting. An atlas's labels are carried to the target linearly. Each of its voxels then votes there and on
 * its neighbours, with more weight the more alike the patches around the two are. It holds one atlas at a time. */
class LabelFusion
{
public:
  /** The window is for the atlases too. */
  explicit LabelFusion(const ImageView &             target,
                       const std::optional<Window> & window = {},
                       const Execution &             execution = {});

  /** The field is that of registering `image`, as the moving image, to the target. An atlas has no vote beyond its
   * image, and none against a label that it nowhere uses. */
  void
  Add(const ImageView & image, const ImageView & labels, const ImageView & field, const Execution & execution = {});

  /** On the target's grid: the label with the most votes, the lowest of those that tie, and 0 where none has any.
   * Throws InputError if the output's type cannot hold one. */
  void
  Write(OutputBuffer output, const Execution & execution = {}) const;

private:
  struct State;
  std::shared_ptr<State> m_State;
};
} // namespace mongeampere

#endif
