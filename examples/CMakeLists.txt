cmake_minimum_required(VERSION 3.16.3)
project(MongeAmpereExamples C CXX)

find_package(ITK REQUIRED COMPONENTS ITKImageGrid ITKImageIO)
include(${ITK_USE_FILE})
if(NOT TARGET MongeAmpere::MongeAmpere)
  find_package(MongeAmpere REQUIRED)
endif()

foreach(example IN ITEMS transport registration)
  add_executable(${example} ${example}.cxx)
  target_link_libraries(${example} MongeAmpere::MongeAmpere ${ITK_LIBRARIES})
endforeach()
