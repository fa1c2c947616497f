if(ITK_VERSION_MAJOR EQUAL 5 AND ITK_VERSION_MINOR LESS 4)
  # These versions have CastXML parse an older C++ than the module's. Its Clang lacks GCC's sized deallocation.
  foreach(standard IN ITEMS CXX11_STANDARD CXX11_EXTENSION CXX14_STANDARD CXX14_EXTENSION)
    set(CMAKE_${standard}_COMPILE_OPTION "${CMAKE_CXX17_STANDARD_COMPILE_OPTION} -fno-sized-deallocation")
  endforeach()
endif()

itk_wrap_module(MongeAmpere)
set(WRAPPER_SUBMODULE_ORDER itkMongeAmpereEnums itkMongeAmpereSolverImageFilter itkMongeAmpereDensityImageFilter
                            itkMongeAmpereTransportImageFilter)

# Python takes the first wrapped type that fits its input, and float is the default in C++.
set(real_types ${WRAP_ITK_REAL})
set(vector_types ${WRAP_ITK_VECTOR_REAL})
list(SORT real_types ORDER DESCENDING)
list(SORT vector_types ORDER DESCENDING)

# Wraps the current class for each scalar image with each type of field, in 2D and 3D.
macro(mongeampere_wrap_field_filter)
  itk_wrap_filter_dims(dimensions "2;3")
  foreach(d ${dimensions})
    foreach(t ${WRAP_ITK_SCALAR})
      foreach(v ${vector_types})
        itk_wrap_template("${ITKM_I${t}${d}}${ITKM_I${v}${d}${d}}" "${ITKT_I${t}${d}}, ${ITKT_I${v}${d}${d}}")
      endforeach()
    endforeach()
  endforeach()
endmacro()

# The same, with a real image for an output: of the input's own type if that is real, and else of the first that is.
macro(mongeampere_wrap_real_filter)
  itk_wrap_filter_dims(dimensions "2;3")
  foreach(d ${dimensions})
    foreach(t ${WRAP_ITK_SCALAR})
      foreach(r ${real_types})
        if(t STREQUAL r OR NOT t IN_LIST WRAP_ITK_REAL)
          itk_wrap_template("${ITKM_I${t}${d}}${ITKM_I${r}${d}}" "${ITKT_I${t}${d}}, ${ITKT_I${r}${d}}")
          break()
        endif()
      endforeach()
    endforeach()
  endforeach()
endmacro()

itk_auto_load_submodules()
itk_end_wrap_module()
