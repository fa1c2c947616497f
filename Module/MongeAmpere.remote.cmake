#-- # Grading Level Criteria Report
#-- EVALUATION DATE: 2027-01-01
#-- EVALUATORS: [the module's developers]
#--
#-- ## Compliance level 5 star (a core module, or one that could become one)
#--   - [ ] Depended on widely
#--   - [ ] Tests cover over 90% of the code
#--   - [ ] Dashboards are watched closely
#--   - [ ] Meets level 4
#--
#-- ## Compliance Level 4 star (very high quality)
#--   - [ ] Meets all of ITK's style standards
#--   - [ ] Needs nothing that ITK does not
#--   - [ ] Passes its tests on every supported platform within a month of each release of ITK
#--   - [ ] Has an active community of developers
#--   - [ ] Tests cover 75% of the code
#--   - [X] Is under continuous integration
#--   - [ ] Meets level 3
#--
#-- ## Compliance Level 3 star (beta)
#--   - [ ] Its interface is mostly stable and complete
#--   - [X] Has tests that pass on some platform
#--   - [X] Meets level 2
#--
#-- ## Compliance Level 2 star (alpha)
#--   - [X] Compiles in at least one environment, perhaps with libraries of its own
#--   - [X] Meets level 1
#--
#-- ## Compliance Level 1 star (pre-alpha)
#--   - [X] Compiles on at least one platform
#--
#-- ## Compliance Level 0 star (poor, or deprecated)
#--   - [ ] Reviewed, and not recommended
#--
#-- ### Justification
#   The interface still changes between releases, as CHANGELOG.md lists. The module needs Highway. Its ITK classes pass
#   KWStyle, but the numerical core has a style of its own. Coverage is ticked only from a run of ./dev coverage on the
#   release that is graded. docs/building.md says which versions of ITK are tested.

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
