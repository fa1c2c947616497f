set(DOCUMENTATION
    "Optimal transport between density images, by a multigrid solver for the Monge-Ampere equation, and registration
that starts from it.")

itk_module(
  MongeAmpere
  DEPENDS
    ITKCommon
    ITKDisplacementField
    ITKTransform
  COMPILE_DEPENDS
    ITKImageGrid
    ITKPDEDeformableRegistration
  TEST_DEPENDS
    ITKGoogleTest
    ITKTestKernel
  EXCLUDE_FROM_DEFAULT
  DESCRIPTION "${DOCUMENTATION}")
