find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
mongeampere_find_dependencies()
mongeampere_add_core(MongeAmpereCore)

set(bindings Bindings.cxx FieldBindings.cxx MorphometryBindings.cxx OptionBindings.cxx RegistrationBindings.cxx
             StudyBindings.cxx)
nanobind_add_module(_core STABLE_ABI NB_STATIC NB_SUPPRESS_WARNINGS ${bindings})
target_link_libraries(_core PRIVATE MongeAmpereCore)
target_include_directories(_core PRIVATE "${MongeAmpere_ROOT}/src/core")
target_compile_definitions(_core PRIVATE MongeAmpere_VERSION="${MongeAmpere_VERSION}")
if(MongeAmpere_WARNINGS_AS_ERRORS)
  target_compile_options(_core PRIVATE -Wall -Wextra -Wshadow -Werror)
endif()
install(TARGETS _core LIBRARY DESTINATION itk_mongeampere)

# The licences of the code that is compiled in.
file(GLOB nanobind_licence "${nanobind_DIR}/../../nanobind-*.dist-info/licenses/LICENSE")
install(FILES ${nanobind_licence} DESTINATION "${SKBUILD_METADATA_DIR}/licenses/nanobind")
if(NOT hwy_FOUND)
  install(FILES "${highway_SOURCE_DIR}/LICENSE" DESTINATION "${SKBUILD_METADATA_DIR}/licenses/highway")
endif()
