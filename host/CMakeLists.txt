# Most of the build time goes into library headers, so the folders of one call are compiled as one unit.
function(add_folders target unit)
  foreach(folder ${unit} ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/(dispatch|kernel_set|library_unpacker|mpi_transport).cpp$")
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# The solver. It needs nothing but Eigen. Its hot loops are in the kernels, so -O2 would add little but compile time.
add_library(sparsefolio_objects OBJECT cpu/dispatch.cpp)
add_folders(sparsefolio_objects model algebra market estimation split bound search heuristics proof schedule diagnosis cpu device study)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(sparsefolio_objects PRIVATE SF_BIN_TO_LIB="${bin_to_lib}")
target_compile_options(sparsefolio_objects PRIVATE -fno-semantic-interposition $<$<CONFIG:Release>:-O1>)
target_link_libraries(sparsefolio_objects PRIVATE sparsefolio_settings Eigen3::Eigen)
set(core_objects $<TARGET_OBJECTS:sparsefolio_objects>)

# The kernels, once for each instruction set. Always optimised: a function that was not inlined could be
# shared between the sets by the linker.
function(add_kernel_set name lanes)
  add_library(kernels_${name} OBJECT cpu/kernel_set.cpp)
  target_compile_definitions(kernels_${name} PRIVATE SF_KERNEL_SET=${name}_kernels SF_ISA_NAME="${name}" SF_LANES=${lanes})
  target_compile_options(kernels_${name} PRIVATE -O3 -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN})
  target_link_libraries(kernels_${name} PRIVATE sparsefolio_settings)
  set(core_objects ${core_objects} $<TARGET_OBJECTS:kernels_${name}> PARENT_SCOPE)
endfunction()

# A build for this machine has its best instruction set, and in case it is taken elsewhere a baseline that is quick to compile.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT SPARSEFOLIO_SANITIZE AND NOT SPARSEFOLIO_FUZZ)
  file(STRINGS /proc/cpuinfo features REGEX "^flags" LIMIT_COUNT 1)
  if(SPARSEFOLIO_PORTABLE OR features MATCHES " avx512vl")
    set_property(SOURCE cpu/dispatch.cpp APPEND PROPERTY COMPILE_DEFINITIONS SF_HAS_AVX512)
    add_kernel_set(avx512 8 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw
                            -mtune=icelake-server -mprefer-vector-width=512)
  endif()
  if(SPARSEFOLIO_PORTABLE OR (features MATCHES " avx2" AND NOT TARGET kernels_avx512))
    set_property(SOURCE cpu/dispatch.cpp APPEND PROPERTY COMPILE_DEFINITIONS SF_HAS_AVX2)
    add_kernel_set(avx2 4 -mavx2 -mfma)
  endif()
endif()
if(NOT SPARSEFOLIO_PORTABLE AND (TARGET kernels_avx2 OR TARGET kernels_avx512))
  add_kernel_set(baseline 2 -Og)
else()
  add_kernel_set(baseline 2)
endif()

add_library(sparsefolio_core STATIC ${core_objects})
target_link_libraries(sparsefolio_core PUBLIC sparsefolio_settings ${CMAKE_DL_LIBS})

add_library(sparsefolio_readers STATIC)
add_folders(sparsefolio_readers readers request)
target_compile_options(sparsefolio_readers PRIVATE -fno-semantic-interposition $<$<CONFIG:Release>:-O1>)
# Less inlining and alias analysis take a fifth off this unit's build. What runs for each cell is marked for inlining.
target_compile_options(sparsefolio_readers PRIVATE
  "$<$<CXX_COMPILER_ID:GNU>:--param=max-inline-insns-single=5;-fno-tree-pta;-fno-ipa-modref>")
target_link_libraries(sparsefolio_readers PUBLIC sparsefolio_core PRIVATE Iconv::Iconv)

add_library(sparsefolio_report STATIC report/summary.cpp)
target_compile_options(sparsefolio_report PRIVATE $<$<CONFIG:Release>:-Og>)
target_link_libraries(sparsefolio_report PUBLIC sparsefolio_readers fmt::fmt-header-only)

if(SPARSEFOLIO_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SPARSEFOLIO_PROGRAM)
  return()
endif()

add_library(sparsefolio_library SHARED ${core_objects})
set_target_properties(sparsefolio_library PROPERTIES EXCLUDE_FROM_ALL ${SPARSEFOLIO_PYTHON})
set_target_properties(sparsefolio_library PROPERTIES OUTPUT_NAME sparsefolio EXPORT_NAME sparsefolio
                                                     VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_libraries(sparsefolio_library PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(sparsefolio_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(sparsefolio_library INTERFACE cxx_std_20)
add_library(sparsefolio::sparsefolio ALIAS sparsefolio_library)

add_library(sparsefolio_unpacker STATIC readers/bytes/library_unpacker.cpp)
target_link_libraries(sparsefolio_unpacker PRIVATE sparsefolio_settings EXPAT::EXPAT LibZip::LibZip)

add_executable(sparsefolio)
add_folders(sparsefolio cli)
target_compile_options(sparsefolio PRIVATE $<$<CONFIG:Release>:-Og>) # nothing here is hot, and it builds faster
target_link_libraries(sparsefolio PRIVATE sparsefolio_report sparsefolio_unpacker CLI11::CLI11 nlohmann_json::nlohmann_json)

if(SPARSEFOLIO_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX QUIET)
endif()
if(MPI_CXX_FOUND)
  add_library(sparsefolio_mpi MODULE cli/mpi/mpi_transport.cpp)
  target_link_libraries(sparsefolio_mpi PRIVATE sparsefolio_settings MPI::MPI_CXX)
endif()
