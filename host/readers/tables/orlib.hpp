// J. E. Beasley's OR-Library formats.
#pragma once

#include "host/readers/bytes/bytes.hpp"
#include "host/readers/reading.hpp"
#include "sparsefolio/market.hpp"

#include <variant>

namespace sparsefolio::readers {

struct Moments {
    std::vector<std::string> names;
    std::vector<double> mean;
    std::vector<double> covariance;
    double rounding = 0;
};

/// The moments of a `port` file, or the prices of an `indtrack` file, whose first series is "index".
std::variant<Moments, History> read_orlib(Bytes bytes, Reading& reading);

} // namespace sparsefolio::readers
