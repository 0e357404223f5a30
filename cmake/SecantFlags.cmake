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
