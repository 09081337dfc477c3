#pragma once

#include "host/data/bytes/unpacker.hpp"

#include <memory>

namespace sparsefolio::data {

/// Through libzip and Expat.
std::unique_ptr<Unpacker> unpack_with_libraries(std::string contents);

} // namespace sparsefolio::data
