add_executable(bench_loops loops.cpp)
target_link_libraries(bench_loops PRIVATE sparsefolio_core)
