set(DOCUMENTATION
    "Optimal transport between density images, by a multigrid solver for the Monge-Ampere equation, and registration
of images that differ in pose and contrast.")

itk_module(
  MongeAmpere
  DEPENDS
    ITKCommon
    ITKDisplacementField
    ITKTransform
  TEST_DEPENDS
    ITKGoogleTest
    ITKImageGrid
  EXCLUDE_FROM_DEFAULT
  DESCRIPTION "${DOCUMENTATION}")
