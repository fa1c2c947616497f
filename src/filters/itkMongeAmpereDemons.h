// SPDX-License-Identifier: Apache-2.0
#ifndef itkMongeAmpereDemons_h
#define itkMongeAmpereDemons_h

#include "itkImage.h"

#include <functional>

namespace itk
{
template <unsigned int VDimension>
using DemonsField = Image<Vector<float, VDimension>, VDimension>;

/** ITK's symmetric demons, with steps of at most a voxel. `regularise` smooths the field in place after each
 * iteration, instead of ITK's own smoothing. They are slow to compile, so they have a file to themselves. */
template <unsigned int VDimension>
typename DemonsField<VDimension>::Pointer
RunDemons(const Image<float, VDimension> &                       fixed,
          const Image<float, VDimension> &                       moving,
          const DemonsField<VDimension> &                        start,
          unsigned int                                           iterations,
          ThreadIdType                                           workUnits,
          const std::function<void(DemonsField<VDimension> &)> & regularise);
} // namespace itk

#endif
