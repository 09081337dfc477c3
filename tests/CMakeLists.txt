add_library(test_support STATIC support/main.cpp support/accounts.cpp support/certified.cpp support/markets.cpp support/ellipsoid.cpp support/enumeration.cpp support/reference.cpp support/requests.cpp)
target_link_libraries(test_support PUBLIC sparsefolio_readers Catch2::Catch2 Eigen3::Eigen)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(SPARSEFOLIO_SANITIZE)
  # This unit is Catch2 itself, whose <regex> draws false warnings from GCC under the sanitizers.
  set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
endif()

file(GLOB unit_sources CONFIGURE_DEPENDS algebra/*.cpp cpu/*.cpp readers/*_test.cpp kernels/*.cpp model/*.cpp search/*.cpp)
add_executable(unit_tests ${unit_sources})
target_compile_options(unit_tests PRIVATE -Wno-psabi)
target_link_libraries(unit_tests PRIVATE test_support)
add_test(NAME provers COMMAND unit_tests [prover]~[data])
add_test(NAME unit COMMAND unit_tests ~[prover]~[data])
set_tests_properties(provers unit PROPERTIES LABELS unit)
# The property tests save the certificate of each answer, and the checker then reads them all.
if(NOT SPARSEFOLIO_SANITIZE)
  set(certificates ${CMAKE_CURRENT_BINARY_DIR}/certificates)
  set_tests_properties(unit PROPERTIES ENVIRONMENT SPARSEFOLIO_CERTIFICATES=${certificates} FIXTURES_SETUP certified)
  add_test(NAME certificates COMMAND env python3 ${PROJECT_SOURCE_DIR}/tools/check_certificates.py ${certificates})
  set_tests_properties(certificates PROPERTIES FIXTURES_REQUIRED certified SKIP_REGULAR_EXPRESSION "No module named 'numpy'")
endif()
# The same without the longest enumerations, since the sanitizers make them six times as slow.
if(SPARSEFOLIO_SANITIZE)
  add_test(NAME brief_provers COMMAND unit_tests [prover]~[data]~[cone] "~the prover alone*mix of limits")
  add_test(NAME brief_unit COMMAND unit_tests ~[prover]~[data] "~*under every mix of limits*")
  set_tests_properties(brief_provers brief_unit PROPERTIES LABELS brief)
endif()
# Catch2 2 cannot skip a test, so those that need real data run apart, and CTest reads their warning.
add_test(NAME real_data COMMAND unit_tests [data])
set_tests_properties(real_data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: SPARSEFOLIO_DATA")
foreach(set baseline avx2)
  add_test(NAME ${set}_simd COMMAND unit_tests "*threads*,*published*,*method*,[status]")
  set_tests_properties(${set}_simd PROPERTIES ENVIRONMENT SPARSEFOLIO_SIMD=${set}
                                              SKIP_REGULAR_EXPRESSION "this CPU can run only")
endforeach()

# A weak symbol in a kernel set could be linked into the code of a CPU that cannot run it.
foreach(set avx2 avx512)
  if(TARGET kernels_${set})
    add_test(NAME ${set}_shares_no_code COMMAND sh -c "nm -C \"$@\" | grep -q compiled_for && ! nm -C \"$@\" | grep ' [WT] ' | grep -v compiled_for"
                                                sh $<TARGET_OBJECTS:kernels_${set}> COMMAND_EXPAND_LISTS)
  endif()
endforeach()

if(TARGET sparsefolio_cuda)
  add_subdirectory(cuda)
else()
  message(STATUS "The emulated and gpu tests need the CUDA toolkit's headers, and are left out")
endif()
