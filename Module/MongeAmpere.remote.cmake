# Copy this file into ITK's Modules/Remote, then configure ITK with
#   -DModule_MongeAmpere=ON -DMongeAmpere_GIT_REPOSITORY=<the URL or path of this repository>
# The default is a clone at Modules/Remote/MongeAmpere.
set(MongeAmpere_GIT_REPOSITORY "${CMAKE_CURRENT_LIST_DIR}/MongeAmpere" CACHE STRING "Where to clone MongeAmpere from")
mark_as_advanced(MongeAmpere_GIT_REPOSITORY)

itk_fetch_module(
  MongeAmpere
  "Optimal transport between density images, by a multigrid solver for the Monge-Ampere equation."
  MODULE_COMPLIANCE_LEVEL 2
  GIT_REPOSITORY "${MongeAmpere_GIT_REPOSITORY}"
  GIT_TAG main)
