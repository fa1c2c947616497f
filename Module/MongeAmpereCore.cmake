# The core library: one list of sources behind every way of building.
get_filename_component(MongeAmpere_ROOT "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

# Appends files of one folder, which lies beside the calling script, to a list.
macro(mongeampere_list variable folder)
  foreach(file IN ITEMS ${ARGN})
    list(APPEND ${variable} "${CMAKE_CURRENT_LIST_DIR}/${folder}/${file}")
  endforeach()
endmacro()

set(MongeAmpere_CORE_SOURCES "")
set(MongeAmpere_FILTER_SOURCES "")
include("${MongeAmpere_ROOT}/src/Sources.cmake")

option(MongeAmpere_USE_SYSTEM_HIGHWAY "Link the system's Highway if there is one. Otherwise it is compiled in." ON)

# Sets MongeAmpere_FIND_DEPENDENCIES to the code with which a user of the library finds the same.
macro(mongeampere_find_dependencies)
  find_package(Threads REQUIRED)
  set(hwy_FOUND FALSE)
  if(MongeAmpere_USE_SYSTEM_HIGHWAY)
    find_package(hwy 1.0.3 CONFIG QUIET)
  endif()
  set(MongeAmpere_FIND_DEPENDENCIES "find_package(Threads REQUIRED)\n")
  if(hwy_FOUND)
    string(APPEND MongeAmpere_FIND_DEPENDENCIES "find_package(hwy CONFIG REQUIRED HINTS \"${hwy_DIR}\")\n")
  else()
    include(FetchContent)
    set(MongeAmpere_HIGHWAY_URL "https://github.com/google/highway/archive/refs/tags/1.0.3.tar.gz"
        CACHE STRING "Highway's source archive, for compiling it in")
    FetchContent_Declare(
      highway
      URL "${MongeAmpere_HIGHWAY_URL}"
      URL_HASH SHA256=566fc77315878473d9a6bd815f7de78c73734acdcb745c3dde8579560ac5440e
      SOURCE_SUBDIR hwy)
    # Only two of its files are compiled, so its own build stays out. Before CMake 3.18, SOURCE_SUBDIR cannot say so.
    FetchContent_GetProperties(highway)
    if(CMAKE_VERSION VERSION_LESS 3.18 AND NOT highway_POPULATED)
      FetchContent_Populate(highway)
    endif()
    FetchContent_MakeAvailable(highway)
  endif()
endmacro()

# For the library, and for tests that include its kernels.
function(mongeampere_use_highway target)
  # Scalable vectors cannot be members of the kernels' structs, and older x86 sets gain too little.
  target_compile_definitions(
    ${target} PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  target_include_directories(${target} PRIVATE "${MongeAmpere_ROOT}/src/core")
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Every arm64 has NEON. To dispatch at run time, Highway would also ask for AES, which some lack, and GCC could
    # then not inline it into implicit constructors. The second definition keeps the portable kernels beside NEON's.
    target_compile_definitions(${target} PRIVATE TOOLCHAIN_MISS_SYS_AUXV_H HWY_COMPILE_ALL_ATTAINABLE)
  elseif(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # On Windows, GCC spills AVX vectors to a stack that it has not aligned for them.
    target_compile_options(${target} PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
  if(hwy_FOUND)
    target_link_libraries(${target} PRIVATE hwy::hwy)
  else()
    target_include_directories(${target} SYSTEM PRIVATE "${highway_SOURCE_DIR}")
  endif()
endfunction()

function(mongeampere_add_core target)
  add_library(${target} STATIC ${MongeAmpere_CORE_SOURCES})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${MongeAmpere_ROOT}/include>")
  target_link_libraries(${target} PRIVATE Threads::Threads)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math)
  endif()
  mongeampere_use_highway(${target})
  if(NOT hwy_FOUND)
    target_sources(${target} PRIVATE "${highway_SOURCE_DIR}/hwy/per_target.cc" "${highway_SOURCE_DIR}/hwy/targets.cc")
  endif()
endfunction()
