# A user's project. ROUTE says how it gets the library, and ORIGIN from where.
cmake_minimum_required(VERSION 3.21)
project(consumer C CXX)
include(CTest)

add_compile_options(${PARENT_COMPILE_OPTIONS})
add_link_options(${PARENT_LINK_OPTIONS})
# A header of this project's has the same name as one of the library's.
file(WRITE ${PROJECT_BINARY_DIR}/headers/core/error.h "#error \"this header is the parent's\"\n")
include_directories(${PROJECT_BINARY_DIR}/headers)

if(ROUTE STREQUAL "find_package")
  find_package(secant 1.0 REQUIRED)
elseif(ROUTE STREQUAL "add_subdirectory")
  add_subdirectory(${ORIGIN} secant)
else()
  include(FetchContent)
  FetchContent_Declare(secant GIT_REPOSITORY file://${ORIGIN} GIT_TAG main)
  FetchContent_MakeAvailable(secant)
endif()
if(TARGET secant_tests)
  message(FATAL_ERROR "libsecant's tests have leaked into this project")
endif()

# The options above were there for the library to inherit. The programs below have no use for them.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")

add_executable(circle circle.c)
target_link_libraries(circle PRIVATE secant::secant m)
add_test(NAME circle COMMAND circle)

# Linked as C, so that fast-math among the C++ flags can reach it only through the libraries.
add_executable(arithmetic arithmetic.c)
target_link_libraries(arithmetic PRIVATE ${CMAKE_DL_LIBS} secant::secant)
add_test(NAME arithmetic COMMAND arithmetic $<TARGET_FILE:secant::secant_minpack>)

add_executable(wrapper wrapper.cpp)
target_compile_features(wrapper PRIVATE cxx_std_20)
target_link_libraries(wrapper PRIVATE secant::secant)
add_test(NAME wrapper COMMAND wrapper)

if(TARGET secant::secant_static)
  add_executable(wrapper_static wrapper.cpp)
  target_compile_features(wrapper_static PRIVATE cxx_std_20)
  target_link_libraries(wrapper_static PRIVATE secant::secant_static)
  add_test(NAME wrapper_static COMMAND wrapper_static)
endif()
