// What every layer of the readers shares: the user's answers to ambiguity, and what there is to tell them.
#pragma once

#include "host/input/dates.hpp"
#include "host/input/notes.hpp"
#include "host/input/numbers.hpp"
#include "sparsefolio/error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio::data {

using namespace input;

inline constexpr std::size_t max_columns = 1'500'000; // six fields for each of the most assets, and some
inline constexpr std::size_t max_rows = 5'000'000;    // distinct dates
inline constexpr std::size_t max_numbers = 250'000'000;
inline constexpr std::size_t max_line_bytes = std::size_t{64} << 20U;
inline constexpr std::uint64_t max_file_bytes = std::uint64_t{16} << 30U;

struct Reading : Notes {
    std::string encoding;
    Decimal decimal = Decimal::automatic;
    DateOrder date_order = DateOrder::automatic;
    std::string sheet;
    std::string column; ///< the field to take where an asset has several
    std::optional<int> threads;
};

template <class... Args> [[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
    throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

} // namespace sparsefolio::data
