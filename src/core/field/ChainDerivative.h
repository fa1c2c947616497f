// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpere_ChainDerivative_h
#define MongeAmpere_ChainDerivative_h

#include "MongeAmpereFields.h"

namespace mongeampere
{
/** The Jacobian at each voxel of a grid. It is the product of the links' own, so that it does not matter how coarse or
 * thin the grid is. */
std::vector<double>
JacobianOfLinks(const TransformChain & chain, const Geometry & grid, const Execution & execution);

/** Likewise the whole derivative, at any point. The chain must outlive it. */
std::function<Matrix(Vector)>
DerivativeOfLinks(const TransformChain & chain, const Geometry & grid);
} // namespace mongeampere

#endif
