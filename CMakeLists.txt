cmake_minimum_required(VERSION 3.21)
project(secant VERSION 1.2.0 LANGUAGES C CXX
        DESCRIPTION "Quasi-Newton solvers for nonlinear equations, minimization and least squares")

include(GNUInstallDirs)
list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")

# Inside another project only the library is built, whatever that project's BUILD_TESTING says.
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and the examples" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()
option(SECANT_STATIC "Also build the static library" OFF)
option(SECANT_BENCHMARKS "Build the benchmarks, which need the peers' packages" OFF)
option(SECANT_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
set(SECANT_SANITIZE "" CACHE STRING "Sanitizers for every target, as for -fsanitize=")

include(SecantFlags)
include(SecantDependencies)

add_subdirectory(src)
add_subdirectory(capi)
include(SecantInstall)

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
