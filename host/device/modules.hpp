// CUDA and MPI live in modules that are loaded on demand, so that the program starts without either.
#pragma once

#include <string>

namespace sparsefolio::device {

/// The path of libsparsefolio_NAME.so beside this code or in its installation, or an empty one.
std::string find_module(const std::string& name);

/// The address of a module's entry point. Throws std::runtime_error with the cause.
void* load_module(const std::string& path, const char* entry);

} // namespace sparsefolio::device
