find_package(CLI11 2.1 CONFIG REQUIRED)
find_package(nlohmann_json 3 CONFIG REQUIRED)
find_path(GD_INCLUDE_DIR gd.h REQUIRED)
find_library(GD_LIBRARY gd REQUIRED)
find_package(ITK REQUIRED COMPONENTS ITKImageIO ITKIOGDCM ITKIONIFTI ITKNIFTI ITKTransformIO)
include(${ITK_USE_FILE})

add_executable(
  monge-ampere
  DicomFolder.cxx
  DirichletCommand.cxx
  FieldCommand.cxx
  FieldFilters2D.cxx
  FieldFilters3D.cxx
  Figure.cxx
  ImageFile.cxx
  main.cxx
  NiftiFile.cxx
  Outputs.cxx
  Report.cxx
  Terminal.cxx
  WarpCommand.cxx)
target_include_directories(monge-ampere PRIVATE ../core)
target_include_directories(monge-ampere SYSTEM PRIVATE ${GD_INCLUDE_DIR} ${ITK_INCLUDE_DIRS})
target_compile_definitions(monge-ampere PRIVATE MongeAmpere_VERSION="${MongeAmpere_VERSION}")
target_link_libraries(monge-ampere PRIVATE MongeAmpere CLI11::CLI11 nlohmann_json::nlohmann_json ${GD_LIBRARY}
                                           ${ITK_LIBRARIES})
set_target_properties(monge-ampere PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
install(TARGETS monge-ampere)
if(NOT MSVC)
  # The work is done in the libraries; optimising ITK's templates here would only slow the build.
  target_compile_options(monge-ampere PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
