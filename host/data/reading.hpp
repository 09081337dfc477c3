// What every layer of the readers shares: the user's answers to ambiguity, and what there is to tell them.
#pragma once

#include "host/input/dates.hpp"
#include "host/input/file_rules.hpp"
#include "host/input/notes.hpp"
#include "host/input/numbers.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio::data {

using namespace input;
using model::worded;

inline constexpr std::size_t max_columns = 1'500'000; // six fields for each of the most assets, and some
inline constexpr std::size_t max_rows = 5'000'000;    // distinct dates
inline constexpr std::size_t max_numbers = 250'000'000;
inline constexpr std::size_t max_line_bytes = std::size_t{64} << 20U;
inline constexpr std::uint64_t max_file_bytes = std::uint64_t{16} << 30U;

class Unpacker;

struct Reading : Notes, FileRules {
    DateOrder date_order = DateOrder::automatic;
    std::optional<int> threads;

    /// Opens the contents of a workbook with the libraries that the front end has.
    std::function<std::unique_ptr<Unpacker>(std::string contents)> unpack;
};

template <class... Parts> [[noreturn]] void refuse(std::string_view pattern, const Parts&... parts) {
    throw InputError(worded(pattern, parts...));
}

} // namespace sparsefolio::data
