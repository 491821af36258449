# pybind11's licence asks that its text go with a binary. It comes from the package that is compiled in.

execute_process(
  COMMAND ${Python_EXECUTABLE} -c "from importlib.metadata import files
print(next(file for file in files('pybind11') if file.name == 'LICENSE').locate().as_posix())"
  OUTPUT_VARIABLE pybind11_licence OUTPUT_STRIP_TRAILING_WHITESPACE
  COMMAND_ERROR_IS_FATAL ANY)
install(FILES ${pybind11_licence} DESTINATION ${SKBUILD_METADATA_DIR}/licenses RENAME LICENSE.pybind11)
