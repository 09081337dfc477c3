# The cards to build for, unless the user has named them: all, or this machine's.
if(DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT CMAKE_CUDA_ARCHITECTURES STREQUAL SPARSEFOLIO_DEFAULT_CARDS)
  set(architectures ${CMAKE_CUDA_ARCHITECTURES})
elseif(NOT "$ENV{CUDAARCHS}" STREQUAL "")
  set(architectures $ENV{CUDAARCHS})
  set(SPARSEFOLIO_DEFAULT_CARDS "${architectures}" CACHE INTERNAL "")
elseif(SPARSEFOLIO_PORTABLE)
  set(architectures 75-virtual)
  set(SPARSEFOLIO_DEFAULT_CARDS ${architectures} CACHE INTERNAL "")
else()
  execute_process(COMMAND nvidia-smi -L RESULT_VARIABLE no_card OUTPUT_QUIET ERROR_QUIET)
  if(no_card)
    message(STATUS "This machine has no GPU, so this build is for its CPU alone. For CUDA and for other machines, "
                   "build with SPARSEFOLIO_PORTABLE=ON")
    return()
  endif()
  set(architectures native)
  set(SPARSEFOLIO_DEFAULT_CARDS ${architectures} CACHE INTERNAL "")
endif()
set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "GPU architectures to build for" FORCE)

# A search that finds nothing is repeated at the next run, so a toolkit that is installed later is seen.
if(NOT CMAKE_CUDA_COMPILER AND DEFINED ENV{CUDACXX})
  set(CMAKE_CUDA_COMPILER $ENV{CUDACXX} CACHE FILEPATH "The CUDA compiler" FORCE)
endif()
find_program(CMAKE_CUDA_COMPILER nvcc HINTS ${CUDAToolkit_ROOT} ENV CUDA_PATH ENV CUDA_HOME
             PATHS /usr/local/cuda /opt/cuda PATH_SUFFIXES bin)
if(CMAKE_CUDA_COMPILER)
  file(REAL_PATH ${CMAKE_CUDA_COMPILER} nvcc)
  cmake_path(GET nvcc PARENT_PATH toolkit_programs)
  cmake_path(GET toolkit_programs PARENT_PATH CUDAToolkit_ROOT)
  find_package(CUDAToolkit 12 QUIET)
endif()
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cublas)
  message(STATUS "No CUDA toolkit of version 12 or later with cuBLAS: building for the CPU only")
  return()
endif()

# With "native", nvcc asks the runtime for the cards, and fails on one that it does not support.
if(CMAKE_CUDA_ARCHITECTURES STREQUAL native)
  file(WRITE ${PROJECT_BINARY_DIR}/native.cu "")
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} -arch=native --dryrun -c native.cu WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE said ERROR_VARIABLE said)
  string(REGEX MATCH "nvcc (warning|fatal|error)[^\n]*(native|architecture)[^\n]*" complaint "${said}")
  if(failed OR complaint)
    message(WARNING "Building for the CPU only, because the CUDA runtime sees no card that nvcc supports (${complaint}). "
                    "To build for cards that are elsewhere, set CUDAARCHS=75-virtual.")
    return()
  endif()
endif()

# For all cards one PTX is assembled for each, since making it takes most of the time. Code for one card runs on
# later ones of the same major version, and the PTX is kept for the rest.
if(CMAKE_CUDA_ARCHITECTURES STREQUAL 75-virtual)
  set(cards sm_75,sm_80,sm_90)
  if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
    string(APPEND cards ,sm_100,sm_120)
  endif()
  set(code_for_all_cards "--generate-code=arch=compute_75,code=[${cards}]")
endif()
enable_language(CUDA)
# CMake 3.25.1 and older do not know nvcc's flag for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
add_subdirectory(cuda)
