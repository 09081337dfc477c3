add_library(device_tests OBJECT device_test.cpp)
target_compile_options(device_tests PRIVATE -O0)
target_link_libraries(device_tests PUBLIC test_support)

add_executable(gpu_tests)
target_link_libraries(gpu_tests PRIVATE device_tests)
add_test(NAME gpu COMMAND sh -c "\"$0\" devices | grep '^cuda:' || { echo 'skipped: there is no GPU'; exit 77; }; exec \"$1\""
                          $<TARGET_FILE:sparsefolio> $<TARGET_FILE:gpu_tests>)
set_tests_properties(gpu PROPERTIES LABELS gpu SKIP_RETURN_CODE 77)

find_package(Boost REQUIRED CONFIG COMPONENTS context)
find_path(thrust_headers thrust/version.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl REQUIRED)

add_library(fiber_block OBJECT ../emulation/fiber_block.cpp)
target_link_libraries(fiber_block PUBLIC sparsefolio_settings Boost::context)

# The real executor and kernel bodies over the stand-in, and a test program for them, under one sanitizer.
function(add_emulation name sanitizer)
  add_library(${name}_module SHARED ${SPARSEFOLIO_CUDA_HOST_SIDE} ../emulation/blas.cpp ../emulation/device_code.cpp
                                    ../emulation/runtime.cpp)
  target_include_directories(${name}_module SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} ${thrust_headers})
  target_compile_definitions(${name}_module PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
  target_compile_options(${name}_module PRIVATE -O1 -g1 -fno-semantic-interposition -fsanitize=${sanitizer})
  target_link_options(${name}_module PUBLIC -fsanitize=${sanitizer})
  target_link_libraries(${name}_module PRIVATE fiber_block)

  add_executable(${name}_tests ${ARGN})
  set_target_properties(${name}_module ${name}_tests PROPERTIES UNITY_BUILD ON)
  target_compile_options(${name}_tests PRIVATE -O0 -fsanitize=${sanitizer})
  target_link_libraries(${name}_tests PRIVATE test_support ${name}_module)
endfunction()

add_emulation(emulated address executor_test.cpp fiber_test.cpp)
target_link_libraries(emulated_tests PRIVATE device_tests)
add_emulation(race thread fiber_test.cpp)

function(add_emulated_test name flavour filter)
  add_test(NAME ${name} COMMAND ${flavour}_tests ${filter})
  set_tests_properties(${name} PROPERTIES LABELS emulated
    ENVIRONMENT "SPARSEFOLIO_CUDA_MODULE=$<TARGET_FILE:${flavour}_module>;TSAN_OPTIONS=halt_on_error=1")
endfunction()

add_emulated_test(emulated_device emulated [device])
add_emulated_test(emulated_executor emulated ~[device])
add_emulated_test(emulated_races race [fibers])
