# The C++ core, as objects that the libraries and the unit tests share.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER core_sources EXCLUDE REGEX "kernel_bodies")
add_library(secant_core OBJECT ${core_sources})
precompile_standard_headers(secant_core)
target_include_directories(secant_core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(secant_core SYSTEM PRIVATE ${secant_include_directories})
target_link_libraries(secant_core PUBLIC ${secant_libraries})
# The pragmas allow a sum to be vectorized, and need no OpenMP library. Nothing reads errno. Only the kernels
# fuse a multiplication with an addition: elsewhere the compiler would choose which, on aarch64 or with -march=native,
# and one expression could round differently in two places.
target_compile_options(secant_core PUBLIC "SHELL:-fopenmp-simd -fno-math-errno -ffp-contract=off")

# In these files a loop over the unknowns is either short or dwarfed by the kernels' O(n^2) sweeps. On a short one,
# the set-up of a vector loop or a call to memcpy costs more than the loop.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(linalg/factor.cpp linalg/triangle.cpp models/dense/qr_storage.cpp
                              linalg/band_factors.cpp linalg/incomplete_lu.cpp linalg/updated_qr.cpp models/fit/dense_fit.cpp
                              models/fit/second_order_term.cpp fits/fit_step.cpp fits/fit_measurement.cpp
                              PROPERTIES COMPILE_OPTIONS "-fno-tree-vectorize;-fno-tree-loop-distribute-patterns")
  # These hand tiny vectors from one short function to the next. A load of two numbers that have just been stored
  # one by one has to wait until both have reached the cache.
  file(GLOB root_sources CONFIGURE_DEPENDS roots/rules/*rule*.cpp roots/matrix/matrix_*.cpp)
  set_source_files_properties(problem/problem.cpp derivatives/differences.cpp models/corrections.cpp models/rank_one.cpp
                              models/scaling/scaling.cpp roots/root_solver.cpp roots/matrix/root_iteration.cpp
                              roots/rules/root_step.cpp ${root_sources}
                              PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
  # These loops are vectorized by hand, and the few entries left over are not worth a second try.
  set_source_files_properties(linalg/minimum_kernel_bodies.cpp PROPERTIES COMPILE_OPTIONS "-fno-tree-vectorize")
endif()

# Compiles the kernels once more, for one instruction set. They are optimized in every build type.
set(kernel_objects)
function(add_kernels name lanes)
  add_library(secant_${name}_kernels OBJECT linalg/kernel_bodies.cpp linalg/minimum_kernel_bodies.cpp)
  target_include_directories(secant_${name}_kernels PRIVATE .)
  target_compile_definitions(secant_${name}_kernels PRIVATE
                             KERNEL_TABLE=${name}_kernels KERNEL_NAME="${name}" KERNEL_LANES=${lanes}
                             MINIMUM_KERNEL_TABLE=${name}_minimum_kernels)
  target_compile_options(secant_${name}_kernels PRIVATE "SHELL:-O3 -ffp-contract=fast" ${ARGN})
  # The lanes fuse no multiplication with an addition, so that they round alike on every processor.
  add_library(secant_${name}_lanes OBJECT driver/lockstep/lane_kernel_bodies.cpp)
  target_include_directories(secant_${name}_lanes PRIVATE .)
  target_compile_definitions(secant_${name}_lanes PRIVATE LANE_KERNEL=${name}_lanes KERNEL_LANES=${lanes})
  target_compile_options(secant_${name}_lanes PRIVATE -ffp-contract=off ${ARGN})
  set(kernel_objects ${kernel_objects} $<TARGET_OBJECTS:secant_${name}_kernels> $<TARGET_OBJECTS:secant_${name}_lanes> PARENT_SCOPE)
endfunction()

add_kernels(portable 2)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(avx2 4 -mavx2 -mfma)
  add_kernels(avx512 8 -mavx512f -mfma)
  target_compile_definitions(secant_core PRIVATE SECANT_X86_KERNELS)
endif()

set(secant_core_objects $<TARGET_OBJECTS:secant_core> ${kernel_objects} PARENT_SCOPE)
