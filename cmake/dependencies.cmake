# Each library is taken from the system if it is installed, and is otherwise fetched at a pinned version.
include(FetchContent)

# The Python package works without its command, so a machine that reaches only PyPI can still install it.
macro(sparsefolio_do_without_program package)
  message(WARNING "${package} cannot be had, so the package will have no command. tools/setup.sh demo installs it.")
  set(SPARSEFOLIO_PROGRAM OFF)
  return()
endmacro()

# sparsefolio_dependency(<package> <least version> <archive URL> <its SHA-256>)
# The hashes are those that conda-forge's recipes have for the same archives.
macro(sparsefolio_dependency package least url hash)
  find_package(${package} ${least} QUIET)
  if(NOT ${package}_FOUND)
    message(STATUS "${package} is not installed; fetching ${url}")
    set(archive ${url})
    if(is_optional)
      cmake_path(GET archive FILENAME name)
      set(archive ${PROJECT_BINARY_DIR}/_deps/${package}-${name})
      file(DOWNLOAD ${url} ${archive} STATUS outcome INACTIVITY_TIMEOUT 20)
      if(NOT outcome MATCHES "^0")
        sparsefolio_do_without_program(${package})
      endif()
    endif()
    FetchContent_Declare(${package} URL ${archive} URL_HASH SHA256=${hash} DOWNLOAD_EXTRACT_TIMESTAMP ON SYSTEM
                         SOURCE_SUBDIR no-build)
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
  set(CMAKE_UNITY_BUILD OFF) # their sources are not written for it
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW) # or the library's own option() would override that
  add_subdirectory(${fetched}/${subdirectory} ${CMAKE_BINARY_DIR}/_deps/${name}-static EXCLUDE_FROM_ALL SYSTEM)
  set(CMAKE_UNITY_BUILD ${SPARSEFOLIO_UNITY})
endmacro()

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
sparsefolio_dependency(Eigen3 3.4 https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
                       8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72)
sparsefolio_header_only(Eigen3::Eigen .)

# fmt is used as headers, so that an installed program does not depend on its version.
sparsefolio_dependency(fmt 8 https://github.com/fmtlib/fmt/archive/9.1.0.tar.gz
                       5dea48d1fcddc3ec571ce2058e13910a0d4a6bab4cc09a809d8b1dd1c88ae6f2)
sparsefolio_header_only(fmt::fmt-header-only include)
set_property(TARGET fmt::fmt-header-only APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS FMT_HEADER_ONLY=1)

if(NOT SPARSEFOLIO_PROGRAM)
  return()
endif()
set(is_optional ${SPARSEFOLIO_PYTHON})

sparsefolio_dependency(CLI11 2.1 https://github.com/CLIUtils/CLI11/archive/v2.3.2.tar.gz
                       aac0ab42108131ac5d3344a9db0fdf25c4db652296641955720a4fbe52334e22)
sparsefolio_header_only(CLI11::CLI11 include)
sparsefolio_dependency(nlohmann_json 3.10 https://github.com/nlohmann/json/archive/v3.11.2.tar.gz
                       d69f9deb6a75e2580465c6c4c5111b89c4dc2fa94e3a85fcd2ffcd9a143d9273)
sparsefolio_header_only(nlohmann_json::nlohmann_json include)

sparsefolio_dependency(EXPAT 2.2 https://github.com/libexpat/libexpat/releases/download/R_2_6_4/expat-2.6.4.tar.bz2
                       8dc480b796163d4436e6f1352e71800a774f73dbae213f1860b60607d2a83ada)
if(NOT TARGET EXPAT::EXPAT)
  foreach(part SHARED_LIBS BUILD_TOOLS BUILD_EXAMPLES BUILD_TESTS BUILD_DOCS ENABLE_INSTALL)
    set(EXPAT_${part} OFF CACHE BOOL "")
  endforeach()
  sparsefolio_build_fetched(. expat)
  add_library(EXPAT::EXPAT ALIAS expat)
endif()

sparsefolio_dependency(LibZip "" https://libzip.org/download/libzip-1.11.2.tar.gz
                       6b2a43837005e1c23fdfee532b78f806863e412d2089b9c42b49ab08cbcd7665)
if(NOT TARGET LibZip::LibZip)
  find_package(ZLIB QUIET)
  if(is_optional AND NOT ZLIB_FOUND)
    sparsefolio_do_without_program(zlib)
  endif()
  foreach(part BUILD_TOOLS BUILD_REGRESS BUILD_OSSFUZZ BUILD_EXAMPLES BUILD_DOC LIBZIP_DO_INSTALL ENABLE_BZIP2
               ENABLE_LZMA ENABLE_ZSTD ENABLE_OPENSSL ENABLE_GNUTLS ENABLE_MBEDTLS)
    set(${part} OFF CACHE BOOL "")
  endforeach()
  sparsefolio_build_fetched(. libzip)
  add_library(LibZip::LibZip ALIAS zip)
endif()

if(SPARSEFOLIO_TESTS)
  sparsefolio_dependency(Catch2 2.13 https://github.com/catchorg/Catch2/archive/v2.13.9.tar.gz
                         06dbc7620e3b96c2b69d57bf337028bf245a211b3cddb843835bfe258f427a52)
  sparsefolio_header_only(Catch2::Catch2 single_include)
endif()
