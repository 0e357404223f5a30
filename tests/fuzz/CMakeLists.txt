# The entry point is compiled in every build, so that the linters see it.
add_library(secant_fuzz_entry OBJECT fuzz.cpp)
target_include_directories(secant_fuzz_entry PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)

if(SECANT_SANITIZE MATCHES "fuzzer-no-link")
  add_executable(secant_fuzz $<TARGET_OBJECTS:secant_fuzz_entry> ${secant_objects})
  target_link_libraries(secant_fuzz PRIVATE ${secant_libraries} -fsanitize=fuzzer)
  add_test(NAME fuzz.replay COMMAND secant_fuzz -runs=0 -timeout=20 -malloc_limit_mb=200
           ${CMAKE_CURRENT_SOURCE_DIR}/corpus ${CMAKE_CURRENT_SOURCE_DIR}/../fixtures)
endif()
