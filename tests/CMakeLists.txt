find_package(GTest REQUIRED)
find_package(Threads REQUIRED)
include(GoogleTest)

option(SECANT_CACHE_TESTS "Compile the tests through the launcher too. A first build is quicker without" ON)
if(NOT SECANT_CACHE_TESTS)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()

file(GLOB problem_sources CONFIGURE_DEPENDS problems/*.cpp)
add_library(secant_problems STATIC ${problem_sources})
precompile_standard_headers(secant_problems <random>)
# Whatever links these problems also supplies the library, as objects or as the shared file.
target_include_directories(secant_problems PUBLIC problems ${PROJECT_SOURCE_DIR}/include)

# The tests link the objects, not the shared library, so that they can also reach the core.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
file(GLOB test_sources CONFIGURE_DEPENDS */*_test.cpp)
set(SECANT_TEST_FILES "" CACHE STRING "Build only these files of unit tests, named from tests/")
if(SECANT_TEST_FILES)
  set(test_sources ${SECANT_TEST_FILES})
endif()
add_executable(secant_tests ${support_sources} ${test_sources} ${secant_objects})
target_include_directories(secant_tests PRIVATE . ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(secant_tests PRIVATE TESTS_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}")
precompile_standard_headers(secant_tests <gtest/gtest.h> <random>)
# Optimizing the tests' own code would take longer than running it.
target_compile_options(secant_tests PRIVATE -fopenmp-simd -O0)
set_source_files_properties(support/dense.cpp PROPERTIES COMPILE_OPTIONS -O2 SKIP_PRECOMPILE_HEADERS ON)
target_link_libraries(secant_tests PRIVATE secant_problems GTest::gtest_main Threads::Threads ${secant_libraries})
gtest_discover_tests(secant_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                     PROPERTIES TIMEOUT 300)

if(SECANT_BENCHMARKS)
  add_subdirectory(bench)
endif()

add_subdirectory(fuzz)

# A sanitized library cannot be linked into ordinary programs, nor can one for another processor.
if(NOT SECANT_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  set(install_cases pkg_config find_package add_subdirectory fetch_content exports reload confined fortran minpack
      wheel pip python lua names abidiff docs killed deb)
  if(SECANT_STATIC)
    list(APPEND install_cases static)
  endif()
  foreach(name ${install_cases})
    add_test(NAME install.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install/check ${name} ${PROJECT_BINARY_DIR})
  endforeach()
  set_tests_properties(install.wheel PROPERTIES FIXTURES_SETUP wheel)
  set_tests_properties(install.pip install.python install.names install.docs PROPERTIES FIXTURES_REQUIRED wheel)
endif()
