add_executable(bench_loops loops.cpp)
target_link_libraries(bench_loops PRIVATE sparsefolio_core Eigen3::Eigen)

add_executable(bench_card_share card_share.cpp)
target_link_libraries(bench_card_share PRIVATE sparsefolio_core Eigen3::Eigen)

add_executable(bench_card_run card_run.cpp)
target_link_libraries(bench_card_run PRIVATE sparsefolio_core)

if(TARGET emulated_module)
  add_executable(bench_kernel_counts kernel_counts.cpp)
  target_link_libraries(bench_kernel_counts PRIVATE sparsefolio_readers emulated_module)
  add_executable(bench_case_counts case_counts.cpp)
  target_link_libraries(bench_case_counts PRIVATE sparsefolio_core emulated_module)
endif()
