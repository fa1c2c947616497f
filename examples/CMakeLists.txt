cmake_minimum_required(VERSION 3.16.3)
project(Transport C CXX)

find_package(ITK REQUIRED COMPONENTS ITKImageIO)
include(${ITK_USE_FILE})
if(NOT TARGET MongeAmpere::MongeAmpere)
  find_package(MongeAmpere REQUIRED)
endif()

add_executable(transport transport.cxx)
target_link_libraries(transport MongeAmpere::MongeAmpere ${ITK_LIBRARIES})
