# A unity build compiles the folders of one call as one unit.
function(add_folders target unit)
  string(MAKE_C_IDENTIFIER ${unit} group)
  foreach(folder ${unit} ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/(sets/.*|library_unpacker|mpi_transport).cpp$")
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# The solver. It needs nothing but Eigen.
add_library(sparsefolio_objects OBJECT)
add_folders(sparsefolio_objects model cpu device)
add_folders(sparsefolio_objects algebra market estimation search/split)
add_folders(sparsefolio_objects search/bound search/state search/heuristics search/proof search/schedule)
add_folders(sparsefolio_objects study trials search/diagnosis explanation)
add_folders(sparsefolio_objects certificate formulation)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(sparsefolio_objects PRIVATE SF_BIN_TO_LIB="${bin_to_lib}")
target_compile_options(sparsefolio_objects PRIVATE -fno-semantic-interposition -fno-math-errno -fno-trapping-math)
target_link_libraries(sparsefolio_objects PRIVATE sparsefolio_settings Eigen3::Eigen)
set(core_objects $<TARGET_OBJECTS:sparsefolio_objects>)

# The kernels, once for each instruction set. Always optimised: a function that was not inlined could be
# shared between the sets by the linker.
function(add_kernel_set name)
  file(GLOB sources CONFIGURE_DEPENDS cpu/sets/*.cpp)
  add_library(kernels_${name} OBJECT ${sources})
  target_compile_definitions(kernels_${name} PRIVATE SF_INSTRUCTION_SET=${name})
  target_compile_options(kernels_${name} PRIVATE -fno-math-errno -fno-trapping-math -ffp-contract=fast ${ARGN}
                                                 $<$<NOT:$<BOOL:${SPARSEFOLIO_SANITIZE}>>:-O3>)
  target_link_libraries(kernels_${name} PRIVATE sparsefolio_settings)
  string(TOUPPER ${name} capitals)
  target_compile_definitions(sparsefolio_objects PRIVATE SF_HAS_${capitals})
  set(core_objects ${core_objects} $<TARGET_OBJECTS:kernels_${name}> PARENT_SCOPE)
endfunction()

# A build for this machine has its best instruction set, and the baseline in case it is taken elsewhere.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT SPARSEFOLIO_SANITIZE AND NOT SPARSEFOLIO_FUZZ)
  file(STRINGS /proc/cpuinfo features REGEX "^flags" LIMIT_COUNT 1)
  if(SPARSEFOLIO_PORTABLE OR features MATCHES " avx512vl")
    add_kernel_set(avx512 -mavx2 -mfma -mbmi -mavx512f -mavx512dq -mavx512vl -mavx512bw
                          -mtune=icelake-server -mprefer-vector-width=512)
  endif()
  if(SPARSEFOLIO_PORTABLE OR (features MATCHES " avx2" AND NOT TARGET kernels_avx512))
    add_kernel_set(avx2 -mavx2 -mfma)
  endif()
endif()
add_kernel_set(baseline)

add_library(sparsefolio_core STATIC ${core_objects})
target_link_libraries(sparsefolio_core PUBLIC sparsefolio_settings ${CMAKE_DL_LIBS})

add_library(sparsefolio_readers STATIC)
add_folders(sparsefolio_readers request)
add_folders(sparsefolio_readers readers/columns)
add_folders(sparsefolio_readers readers/bytes readers/cells readers/tables readers/market)
target_compile_options(sparsefolio_readers PRIVATE -fno-semantic-interposition)
target_link_libraries(sparsefolio_readers PUBLIC sparsefolio_core PRIVATE Iconv::Iconv)

add_library(sparsefolio_report STATIC)
add_folders(sparsefolio_report report)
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
target_link_libraries(sparsefolio PRIVATE sparsefolio_report sparsefolio_unpacker CLI11::CLI11 nlohmann_json::nlohmann_json)

if(SPARSEFOLIO_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX QUIET)
endif()
if(MPI_CXX_FOUND)
  add_library(sparsefolio_mpi MODULE cli/mpi/mpi_transport.cpp)
  target_link_libraries(sparsefolio_mpi PRIVATE sparsefolio_settings MPI::MPI_CXX)
endif()
