// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_Stages_h
#define MongeAmpere_Stages_h

#include "MongeAmpereImageRegistration.h"
#include "image/Pyramid.h"

namespace mongeampere
{
/** What a frame of a series has from those before it. */
struct FromEarlierFrames
{
  /** The fixed image as it is prepared. The first frame fills it in. */
  WeightedImage * fixed{ nullptr };
  /** Whether the start is a neighbour's result. Its pose is then taken on trust, and the caller judges the match. */
  bool follows{ false };
};

/** RegisterImages, for any frame. */
ImageRegistration
RunStages(const RegistrationImages &       images,
          const ImageRegistrationOptions & options,
          const Execution &                execution,
          const RegistrationObserver &     observer,
          const FromEarlierFrames &        earlier);
} // namespace mongeampere

#endif
