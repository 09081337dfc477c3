# Each library is taken from the system if it is installed, and is otherwise fetched at a pinned version.
include(FetchContent)

# sparsefolio_dependency(<package> <least version> <archive URL>)
macro(sparsefolio_dependency package least url)
  find_package(${package} ${least} QUIET)
  if(NOT ${package}_FOUND)
    message(STATUS "${package} is not installed; fetching ${url}")
    FetchContent_Declare(${package} URL ${url} DOWNLOAD_EXTRACT_TIMESTAMP ON SYSTEM SOURCE_SUBDIR no-build)
    FetchContent_MakeAvailable(${package})
    string(TOLOWER ${package} fetched)
    set(fetched ${${fetched}_SOURCE_DIR})
  endif()
endmacro()

macro(sparsefolio_header_only target headers)
  if(NOT TARGET ${target})
    add_library(${target} INTERFACE IMPORTED)
    target_include_directories(${target} INTERFACE ${fetched}/${headers})
  endif()
endmacro()

macro(sparsefolio_build_fetched subdirectory name)
  set(BUILD_SHARED_LIBS OFF)
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW) # or the library's own option() would override that
  add_subdirectory(${fetched}/${subdirectory} ${CMAKE_BINARY_DIR}/_deps/${name}-static EXCLUDE_FROM_ALL SYSTEM)
endmacro()

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
sparsefolio_dependency(Eigen3 3.4 https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz)
sparsefolio_header_only(Eigen3::Eigen .)

if(NOT SPARSEFOLIO_PROGRAM)
  return()
endif()

sparsefolio_dependency(CLI11 2.1 https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.1.2.tar.gz)
sparsefolio_header_only(CLI11::CLI11 include)
sparsefolio_dependency(nlohmann_json 3.10 https://github.com/nlohmann/json/releases/download/v3.11.2/json.tar.xz)
sparsefolio_header_only(nlohmann_json::nlohmann_json include)

# fmt is used as headers, so that an installed program does not depend on its version.
sparsefolio_dependency(fmt 8 https://github.com/fmtlib/fmt/archive/refs/tags/9.1.0.tar.gz)
sparsefolio_header_only(fmt::fmt-header-only include)
set_property(TARGET fmt::fmt-header-only APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS FMT_HEADER_ONLY=1)

sparsefolio_dependency(EXPAT 2.2 https://github.com/libexpat/libexpat/releases/download/R_2_6_4/expat-2.6.4.tar.gz)
if(NOT TARGET EXPAT::EXPAT)
  foreach(part SHARED_LIBS BUILD_TOOLS BUILD_EXAMPLES BUILD_TESTS BUILD_DOCS ENABLE_INSTALL)
    set(EXPAT_${part} OFF CACHE BOOL "")
  endforeach()
  sparsefolio_build_fetched(. expat)
  add_library(EXPAT::EXPAT ALIAS expat)
endif()

sparsefolio_dependency(LibZip "" https://github.com/nih-at/libzip/releases/download/v1.11.2/libzip-1.11.2.tar.gz)
if(NOT TARGET LibZip::LibZip)
  foreach(part BUILD_TOOLS BUILD_REGRESS BUILD_OSSFUZZ BUILD_EXAMPLES BUILD_DOC LIBZIP_DO_INSTALL ENABLE_BZIP2
               ENABLE_LZMA ENABLE_ZSTD ENABLE_OPENSSL ENABLE_GNUTLS ENABLE_MBEDTLS)
    set(${part} OFF CACHE BOOL "")
  endforeach()
  sparsefolio_build_fetched(. libzip)
  add_library(LibZip::LibZip ALIAS zip)
endif()

if(SPARSEFOLIO_TESTS)
  sparsefolio_dependency(Catch2 2.13 https://github.com/catchorg/Catch2/archive/refs/tags/v2.13.10.tar.gz)
  sparsefolio_header_only(Catch2::Catch2 single_include)
endif()
