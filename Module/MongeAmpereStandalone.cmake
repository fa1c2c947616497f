# Builds against an installed ITK, which lacks the module macros, and installs a CMake package.
include(CMakePackageConfigHelpers)
include(CTest)
include(GNUInstallDirs)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

option(MongeAmpere_WARNINGS_AS_ERRORS "Fail on any compiler warning" OFF)
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${MongeAmpere_WARNINGS_AS_ERRORS}>:-Werror>)
endif()

set(MongeAmpere_ITK_COMPONENTS ITKCommon ITKDisplacementField ITKTransform)
find_package(ITK REQUIRED COMPONENTS ${MongeAmpere_ITK_COMPONENTS})

# The core stays free of ITK; the filters have a library of their own.
mongeampere_add_core(MongeAmpereCore)
if(CMAKE_UNITY_BUILD)
  # One unit for each folder, whose private names need not differ from another's.
  set_target_properties(MongeAmpereCore PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS MongeAmpere_CORE_SOURCES)
    string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" unit "${source}")
    # A file that includes itself for each instruction set must stand alone.
    file(STRINGS "${source}" dispatches REGEX "hwy/foreach_target")
    if(dispatches)
      get_filename_component(unit "${source}" NAME_WE)
    endif()
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${unit}")
  endforeach()
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  # Guarding each inlined vector temporary and reference makes the kernels take many minutes to compile.
  set(kernels ${MongeAmpere_CORE_SOURCES})
  list(FILTER kernels INCLUDE REGEX "Kernels[.]cxx$")
  set_source_files_properties(
    ${kernels}
    PROPERTIES COMPILE_OPTIONS
               "-O1;-fno-sanitize-address-use-after-scope;-fno-sanitize=null,alignment,object-size,pointer-overflow")
endif()
add_library(MongeAmpere STATIC ${MongeAmpere_FILTER_SOURCES})
set_target_properties(MongeAmpere PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_library(MongeAmpere::MongeAmpere ALIAS MongeAmpere)
target_include_directories(MongeAmpere PRIVATE src/core)
target_include_directories(MongeAmpere SYSTEM PUBLIC ${ITK_INCLUDE_DIRS})
target_link_libraries(MongeAmpere PUBLIC MongeAmpereCore ${ITK_LIBRARIES})

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/MongeAmpere")
install(TARGETS MongeAmpere MongeAmpereCore EXPORT MongeAmpereTargets
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/MongeAmpere")
install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/MongeAmpere")
install(EXPORT MongeAmpereTargets NAMESPACE MongeAmpere:: DESTINATION "${package_dir}")
configure_file(Module/MongeAmpereConfig.cmake.in MongeAmpereConfig.cmake @ONLY)
write_basic_package_version_file(MongeAmpereConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/MongeAmpereConfig.cmake" "${PROJECT_BINARY_DIR}/MongeAmpereConfigVersion.cmake"
        DESTINATION "${package_dir}")

if(BUILD_TESTING)
  add_subdirectory(examples)
  add_subdirectory(test)
endif()
