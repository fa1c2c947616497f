if(itk-module)
  itk_module_test()
endif()
if(ITK_SOURCE_DIR)
  # ITK's tree adds this folder from its own scope, where the module's variables are not set.
  include(../Module/MongeAmpereCore.cmake)
  mongeampere_find_dependencies()
endif()
if(NOT TARGET GTest::Main)
  find_package(GTest MODULE REQUIRED)
endif()

# One CTest entry for each program; GoogleTest lists the cases.
function(mongeampere_add_test name library)
  add_executable(${name} ${ARGN})
  target_include_directories(${name} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${library} GTest::GTest GTest::Main)
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  add_test(NAME ${name} COMMAND ${name})
endfunction()

set(core MongeAmpere)
if(TARGET MongeAmpereCore)
  set(core MongeAmpereCore)
endif()
file(GLOB_RECURSE core_tests CONFIGURE_DEPENDS core/*.cxx)
mongeampere_add_test(MongeAmpereCoreTest ${core} ${core_tests})
mongeampere_use_highway(MongeAmpereCoreTest)
target_compile_definitions(MongeAmpereCoreTest PRIVATE MongeAmpere_FUZZ_INPUTS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/inputs")
if(NOT TARGET MongeAmpere)
  return()
endif()

file(GLOB filter_tests CONFIGURE_DEPENDS filters/*.cxx)
mongeampere_add_test(MongeAmpereFilterTest MongeAmpere ${filter_tests})

add_library(MongeAmpereColourPixels OBJECT EXCLUDE_FROM_ALL filters/refused/ColourPixels.cxx)
target_link_libraries(MongeAmpereColourPixels PRIVATE MongeAmpere)
set_target_properties(MongeAmpereColourPixels PROPERTIES UNITY_BUILD OFF)
add_test(NAME MongeAmpereColourPixelsDoNotCompile
         COMMAND "${CMAKE_COMMAND}" --build "${CMAKE_BINARY_DIR}" --config $<CONFIG> --target MongeAmpereColourPixels)
set_tests_properties(MongeAmpereColourPixelsDoNotCompile
                     PROPERTIES PASS_REGULAR_EXPRESSION "images need scalar pixels.*density needs scalar pixels")

if(TARGET MongeAmpereCore)
  # For the linter. The tests build this example against the installed module.
  add_library(MongeAmpereExample OBJECT EXCLUDE_FROM_ALL ../examples/transport.cxx)
  target_link_libraries(MongeAmpereExample PRIVATE MongeAmpere)

  add_executable(MongeAmpereProfile ../benchmark/Profile.cxx)
  target_link_libraries(MongeAmpereProfile PRIVATE MongeAmpereCore)
  mongeampere_use_highway(MongeAmpereProfile)
endif()
