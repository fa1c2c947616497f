itk_python_add_test(NAME itkMongeAmperePythonTest COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/itkMongeAmpereTest.py")
