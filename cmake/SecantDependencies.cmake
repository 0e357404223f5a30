# What the library links. Debian's OpenBLAS leaves the C interface of LAPACK to a library of its own.
find_library(SECANT_OPENBLAS_LIBRARY openblas)
find_library(SECANT_LAPACKE_LIBRARY lapacke)
find_path(SECANT_LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas lapacke)
find_path(SECANT_OPENBLAS_INCLUDE_DIR openblas_config.h PATH_SUFFIXES openblas)
if(NOT SECANT_OPENBLAS_LIBRARY OR NOT SECANT_OPENBLAS_INCLUDE_DIR OR NOT SECANT_LAPACKE_LIBRARY OR NOT SECANT_LAPACKE_INCLUDE_DIR)
  message(FATAL_ERROR "libsecant needs OpenBLAS and LAPACKE. On Debian: apt-get install libopenblas-dev liblapacke-dev")
endif()

set(secant_include_directories ${SECANT_OPENBLAS_INCLUDE_DIR} ${SECANT_LAPACKE_INCLUDE_DIR})
set(secant_libraries ${SECANT_LAPACKE_LIBRARY} ${SECANT_OPENBLAS_LIBRARY})
