# A project outside sparsefolio, built against its installation.
cmake_minimum_required(VERSION 3.20)
project(example CXX)
find_package(sparsefolio 0.1 REQUIRED)
add_executable(example main.cpp)
target_link_libraries(example PRIVATE sparsefolio::sparsefolio)
