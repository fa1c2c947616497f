// SPDX-License-Identifier: Apache-2.0
#ifndef MongeAmpereCore_h
#define MongeAmpereCore_h

/** \file
 * The whole numerical core, which has no ITK in it. It neither prints nor exits: it returns, throws, and calls back. */

#include "MongeAmpereDirichlet.h"
#include "MongeAmpereFields.h"
#include "MongeAmpereImageRegistration.h"
#include "MongeAmpereMorphometry.h"
#include "MongeAmpereTransport.h"
#include "MongeAmpereVolume.h"

#endif
