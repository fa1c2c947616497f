# The core and its tests alone, for cross-compilers, which have neither ITK nor a built GoogleTest.
cmake_minimum_required(VERSION 3.16.3...3.28)
project(MongeAmpereCoreAlone LANGUAGES C CXX)
enable_testing()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

set(GOOGLETEST_SOURCE_DIR /usr/src/googletest CACHE PATH "GoogleTest's sources")
add_subdirectory("${GOOGLETEST_SOURCE_DIR}" googletest EXCLUDE_FROM_ALL)

add_compile_options(-Wall -Wextra -Wshadow -Werror)
include(../../Module/MongeAmpereCore.cmake)
mongeampere_find_dependencies()
mongeampere_add_core(MongeAmpereCore)
add_subdirectory(.. test)
