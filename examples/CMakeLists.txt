# Each example checks its own answer, and so is also a test.
foreach(name h_equation decay_fit weibull_fit stiff_ode many_cells shanno bratu minimal_surface checkpoint)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE secant::secant m)
  # A sanitized library needs the C++ half of the sanitizers' run-time.
  if(SECANT_SANITIZE)
    set_target_properties(${name} PROPERTIES LINKER_LANGUAGE CXX)
  endif()
  add_test(NAME example.${name} COMMAND ${name})
endforeach()

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND AND NOT SECANT_SANITIZE)
  add_executable(mpi_bratu mpi_bratu.c)
  target_link_libraries(mpi_bratu PRIVATE secant::secant MPI::MPI_C m)
  add_test(NAME example.mpi_bratu COMMAND ${PROJECT_SOURCE_DIR}/tests/install/compare-ranks $<TARGET_FILE:mpi_bratu>)
endif()
