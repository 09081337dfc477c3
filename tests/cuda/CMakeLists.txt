add_library(device_tests OBJECT device_test.cpp)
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

add_library(ptx_interpreter OBJECT ../ptx/interpreter.cpp ../ptx/memory.cpp ../ptx/operations.cpp ../ptx/parser.cpp)
target_compile_options(ptx_interpreter PRIVATE -ftree-vectorize -ffp-contract=off -fno-semantic-interposition)
target_link_libraries(ptx_interpreter PUBLIC sparsefolio_settings)

# The module's .cu files as the PTX that every card's code is made from, left readable.
add_library(device_code OBJECT ${SPARSEFOLIO_CUDA_DEVICE_SIDE})
set_target_properties(device_code PROPERTIES CUDA_STANDARD 20 CUDA_ARCHITECTURES 75-virtual CUDA_RUNTIME_LIBRARY None)
target_compile_options(device_code PRIVATE --no-compress -DNDEBUG)
target_link_libraries(device_code PRIVATE sparsefolio_settings)

# The real executor over the stand-in, and a test program for it, under one sanitizer.
function(add_emulation name sanitizer launcher)
  add_library(${name}_module SHARED ${SPARSEFOLIO_CUDA_HOST_SIDE} ../emulation/blas.cpp ../emulation/runtime.cpp
                                    ../emulation/${launcher})
  target_include_directories(${name}_module SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} ${thrust_headers})
  target_compile_options(${name}_module PRIVATE -UNDEBUG -g1 -fno-semantic-interposition -fsanitize=${sanitizer})
  target_link_options(${name}_module PUBLIC -fsanitize=${sanitizer})
  target_link_libraries(${name}_module PRIVATE ptx_interpreter)

  add_executable(${name}_tests ${ARGN})
  set_target_properties(${name}_module ${name}_tests PROPERTIES CUDA_RUNTIME_LIBRARY None)
  target_compile_options(${name}_tests PRIVATE -fsanitize=${sanitizer})
  # Under a sanitizer Eigen would allocate in another way than the solver, whose vectors these tests free.
  target_compile_definitions(${name}_tests PRIVATE EIGEN_MALLOC_ALREADY_ALIGNED=1)
  target_link_libraries(${name}_tests PRIVATE test_support ${name}_module)
endfunction()

add_emulation(emulated address on_interpreter.cpp cases_test.cpp executor_test.cpp interpreter_test.cpp)
target_link_libraries(emulated_module PRIVATE device_code)
target_link_libraries(emulated_tests PRIVATE device_tests)

add_emulation(race thread on_fibers.cpp cases_test.cpp fiber_test.cpp)
target_compile_definitions(race_module PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(race_module PRIVATE fiber_block)

function(add_emulated_test name labels flavour)
  add_test(NAME ${name} COMMAND ${flavour}_tests ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}"
    ENVIRONMENT "SPARSEFOLIO_CUDA_MODULE=$<TARGET_FILE:${flavour}_module>;TSAN_OPTIONS=halt_on_error=1")
endfunction()

add_emulated_test(ptx_device "emulated;ptx" emulated [device])
add_emulated_test(ptx_interpreter "emulated;ptx" emulated [interpreter])
add_emulated_test(emulated_executor emulated emulated ~[device]~[interpreter]~[data]~[kernels])
add_emulated_test(ptx_real_data "emulated;ptx" emulated [data])
set_tests_properties(ptx_real_data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: SPARSEFOLIO_DATA")
add_emulated_test(emulated_races emulated race)
