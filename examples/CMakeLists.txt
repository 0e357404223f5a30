# Each example checks its own answer, and so is also a test.
foreach(name h_equation weibull_fit stiff_ode shanno)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE secant::secant m)
  add_test(NAME example.${name} COMMAND ${name})
endforeach()
