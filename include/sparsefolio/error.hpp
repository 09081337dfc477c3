#pragma once

#include <stdexcept>

namespace sparsefolio {

/// The data or the request is at fault; what() names the cause. Any other exception is a failure of the
/// program or the device.
class InputError : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

} // namespace sparsefolio
