# Compiler settings for this project's directories. They do not reach a project that includes it.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

set(secant_warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion)
# A simd pragma here is a permission, and Clang warns when it makes no use of one, as under the sanitizers.
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  list(APPEND secant_warnings -Wno-pass-failed)
endif()
if(SECANT_WARNINGS_AS_ERRORS)
  list(APPEND secant_warnings -Werror)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${secant_warnings}>")

if(SECANT_SANITIZE)
  add_compile_options(-fsanitize=${SECANT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # Clang 14 cannot assemble this check's prologue into the pieces of a coroutine.
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,Clang>:-fno-sanitize=function>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SECANT_SANITIZE})
endif()

# The solvers test for NaN and rely on the order of sums, whatever flags are inherited. On a link line these flags
# also keep out crtfastmath.o, which would turn on flush-to-zero in every process that loads the library.
# -fno-fast-math resets -fno-math-errno and -ffp-contract, so the targets set those afterwards.
# CMake drops an option that it has already met, perhaps among the inherited ones, but not from a SHELL: group.
add_compile_options("SHELL:-fno-fast-math")
add_link_options("SHELL:-fno-fast-math -fno-unsafe-math-optimizations")

# Only another level undoes all of -Ofast. The variables set here hide the cache's and leave it as it is.
foreach(variable CMAKE_CXX_FLAGS CMAKE_SHARED_LINKER_FLAGS)
  foreach(configuration "" ${CMAKE_BUILD_TYPE} ${CMAKE_CONFIGURATION_TYPES})
    string(TOUPPER "${variable}_${configuration}" name)
    string(REGEX REPLACE "_$" "" name ${name})
    string(REPLACE -Ofast -O3 ${name} "${${name}}")
  endforeach()
endforeach()
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(options ${property})
  string(REPLACE -Ofast -O3 options "${options}")
  set_property(DIRECTORY PROPERTY ${property} "${options}")
endforeach()

if(NOT PROJECT_IS_TOP_LEVEL)
  # This comes first on the command line, so that any level that the parent names overrides it.
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT CMAKE_CXX_COMPILER_ARG1 MATCHES "-O")
    string(PREPEND CMAKE_CXX_FLAGS "-O3 ")
  endif()
  add_compile_options("SHELL:-std=c++20 -fexceptions" $<$<CXX_COMPILER_ID:GNU>:-fno-single-precision-constant>)
  # The parent's warnings and linter are meant for its own code, and -Wno-error would not undo -Werror=name.
  if(NOT SECANT_WARNINGS_AS_ERRORS)
    add_compile_options(-w)
  endif()
  set(CMAKE_CXX_CLANG_TIDY "")
  # The parent may have a core/error.h of its own.
  include_directories(BEFORE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
endif()

# Different files give the same names to their local functions.
set(CMAKE_UNITY_BUILD OFF)

# Most of the time to compile a file goes into the standard headers. A compiler cache cannot use precompiled ones.
function(precompile_standard_headers target)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    target_precompile_headers(${target} PRIVATE <algorithm> <array> <cmath> <coroutine> <cstring> <functional> <memory>
                              <numeric> <optional> <span> <string_view> <vector> ${ARGN})
  endif()
endfunction()
