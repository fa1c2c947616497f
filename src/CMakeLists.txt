# Used inside ITK's tree and against an ITK build tree.
mongeampere_add_core(MongeAmpere)
target_sources(MongeAmpere PRIVATE ${MongeAmpere_FILTER_SOURCES})
foreach(dependency IN LISTS ITK_MODULE_MongeAmpere_TRANSITIVE_DEPENDS)
  # From ITK 6 on, only a module's own target carries its headers.
  if(TARGET ITK::${dependency}Module)
    target_link_libraries(MongeAmpere PUBLIC ITK::${dependency}Module)
  else()
    target_link_libraries(MongeAmpere PUBLIC ${${dependency}_LIBRARIES})
  endif()
endforeach()
itk_module_target(MongeAmpere)
add_library(MongeAmpere::MongeAmpere ALIAS MongeAmpere)
