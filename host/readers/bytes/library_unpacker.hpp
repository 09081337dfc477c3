#pragma once

#include "host/readers/bytes/unpacker.hpp"

#include <memory>

namespace sparsefolio::readers {

/// Through libzip and Expat.
std::unique_ptr<Unpacker> unpack_with_libraries(std::string contents);

} // namespace sparsefolio::readers
