cmake_minimum_required(VERSION 3.16.3...3.28)
project(MongeAmpere VERSION 0.1.0 LANGUAGES C CXX)

include(Module/MongeAmpereCore.cmake)

# The pip package needs the core alone.
if(MongeAmpere_PIP_PACKAGE)
  add_subdirectory(wrapping/python)
  return()
endif()

set(MongeAmpere_LIBRARIES MongeAmpere)
mongeampere_find_dependencies()
set(MongeAmpere_EXPORT_CODE_BUILD "${MongeAmpere_FIND_DEPENDENCIES}")
set(MongeAmpere_EXPORT_CODE_INSTALL "${MongeAmpere_FIND_DEPENDENCIES}")

if(ITK_SOURCE_DIR)
  set(ITK_DIR ${CMAKE_BINARY_DIR})
  itk_module_impl()
  return()
endif()

find_package(ITK REQUIRED COMPONENTS ITKCommon)
# Only an ITK build tree has the module macros.
if(EXISTS "${ITK_CMAKE_DIR}/ITKModuleMacros.cmake")
  list(APPEND CMAKE_MODULE_PATH ${ITK_CMAKE_DIR})
  include(ITKModuleExternal)
else()
  include(Module/MongeAmpereStandalone.cmake)
endif()
