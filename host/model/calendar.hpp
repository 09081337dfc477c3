#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace sparsefolio::model {

/// Seconds since 1970.
using Instant = std::int64_t;
inline constexpr Instant day_length = 86'400;

inline Instant midnight_of(Instant instant) { return instant - (instant % day_length + day_length) % day_length; }

inline std::chrono::sys_days day_of(Instant instant) {
    return std::chrono::sys_days(std::chrono::days(midnight_of(instant) / day_length));
}

/// Such as 2025-06-30.
std::string day_text(std::chrono::sys_days day);

struct Frequency {
    std::string name = "irregular";
    std::optional<double> periods_per_year;
};

/// From the median gap between rising times.
Frequency frequency_of(std::span<const Instant> times);

/// The place after the longest gap, if that is far longer than weekends and holidays explain.
std::optional<std::size_t> suspicious_gap(std::span<const Instant> times);

} // namespace sparsefolio::model
