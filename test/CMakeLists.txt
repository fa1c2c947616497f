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
mongeampere_add_test(
  MongeAmpereCoreTest
  ${core}
  core/CycleTest.cxx
  core/DirichletTest.cxx
  core/GeometryTest.cxx
  core/PointSolveTest.cxx
  core/TransferTest.cxx
  core/TransportTest.cxx
  core/UnfoldTest.cxx)
mongeampere_use_highway(MongeAmpereCoreTest)
mongeampere_add_test(MongeAmpereFilterTest MongeAmpere filters/FilterTest.cxx)

if(TARGET MongeAmpereCore)
  # For the linter. The tests build this example against the installed module.
  add_library(MongeAmpereExample OBJECT EXCLUDE_FROM_ALL ../examples/transport.cxx)
  target_link_libraries(MongeAmpereExample PRIVATE MongeAmpere)
endif()
