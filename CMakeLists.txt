cmake_minimum_required(VERSION 3.25)
project(sparsefolio VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Portfolios of few assets and rebalances of few trades, with proofs, on CPUs and NVIDIA GPUs")

option(SPARSEFOLIO_PROGRAM "Build the command line, and the library for C++ projects" ON)
option(SPARSEFOLIO_PORTABLE "Build for every CPU and every card. Otherwise it is for this machine, which is quicker" ON)
option(SPARSEFOLIO_CUDA "Build the CUDA module if a toolkit is found" ON)
option(SPARSEFOLIO_MPI "Build the MPI module if MPI is found" ON)
option(SPARSEFOLIO_PYTHON "Build the Python extension" OFF)
option(SPARSEFOLIO_TESTS "Build the tests and the benchmarks' programs" OFF)
option(SPARSEFOLIO_FUZZ "Build the fuzzer of the readers; needs Clang" OFF)
option(SPARSEFOLIO_UNITY "Compile several sources as one unit: a first build is quicker, and an edit slower" OFF)
option(SPARSEFOLIO_ASSERTIONS "Check the solver's invariants, and every index of a container" OFF)
set(SPARSEFOLIO_SANITIZE OFF CACHE STRING "ON for the address and undefined-behaviour sanitizers, or thread. Both turn assertions on")
option(SPARSEFOLIO_WERROR "Treat warnings, register spills among them, as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Only the kernels gain by -O3, and they ask for it.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_UNITY_BUILD ${SPARSEFOLIO_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)

# The program and the Python package have the same core. With paths that are relative, ccache compiles it once for both.
find_program(SPARSEFOLIO_CCACHE ccache)
if(SPARSEFOLIO_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_DEPEND=1 CCACHE_SLOPPINESS=locale ${SPARSEFOLIO_CCACHE})
endif()
if(SPARSEFOLIO_PYTHON)
  include(cmake/python.cmake)
endif()
include(cmake/dependencies.cmake)

# What every target of this project is compiled with.
add_library(sparsefolio_settings INTERFACE)
target_include_directories(sparsefolio_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(sparsefolio_settings INTERFACE SF_VERSION="${PROJECT_VERSION}")
target_compile_options(sparsefolio_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow;-Wno-missing-field-initializers;-fopenmp-simd>"
  # Kernels join conditions with &, so that their loops have no branches.
  "$<$<COMPILE_LANG_AND_ID:CXX,Clang>:-Wno-bitwise-instead-of-logical;-Wno-bitwise-conditional-parentheses;-Wno-pass-failed>"
  # GCC 12 sees overlapping copies in std::string that are not there.
  "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${SPARSEFOLIO_WERROR}>>:-Werror>")
target_link_libraries(sparsefolio_settings INTERFACE Threads::Threads)
if(SPARSEFOLIO_ASSERTIONS OR SPARSEFOLIO_SANITIZE OR SPARSEFOLIO_FUZZ)
  add_compile_definitions(SF_ASSERTIONS _GLIBCXX_ASSERTIONS)
  string(REPLACE "-DNDEBUG" "" CMAKE_CXX_FLAGS_RELEASE ${CMAKE_CXX_FLAGS_RELEASE}) # for Eigen's own
endif()
if(SPARSEFOLIO_SANITIZE)
  set(sanitizers $<IF:$<STREQUAL:${SPARSEFOLIO_SANITIZE},thread>,thread,address$<COMMA>undefined>)
  add_compile_options(-g1 -fsanitize=${sanitizers} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${sanitizers})
endif()

add_subdirectory(host)
if(SPARSEFOLIO_CUDA)
  include(cmake/cuda.cmake)
endif()
if(SPARSEFOLIO_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
if(SPARSEFOLIO_FUZZ)
  target_compile_options(sparsefolio_readers PUBLIC -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_executable(fuzz_readers tests/readers/fuzz_readers.cpp)
  target_link_libraries(fuzz_readers PRIVATE sparsefolio_readers sparsefolio_unpacker -fsanitize=fuzzer,address,undefined)
endif()
include(cmake/install.cmake)
