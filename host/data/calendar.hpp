#pragma once

#include "host/data/dates.hpp"

namespace sparsefolio::data {

struct Frequency {
    std::string name = "irregular";
    std::optional<double> periods_per_year;
};

/// From the median gap between rising times.
Frequency frequency_of(std::span<const Instant> times);

/// A warning if the longest gap is far longer than weekends and holidays explain.
std::optional<std::string> gap_warning(std::span<const Instant> times);

} // namespace sparsefolio::data
