// What every layer of the readers shares: the user's answers to ambiguity, and what there is to tell them.
#pragma once

#include "host/model/wording.hpp"
#include "host/request/options/file_rules.hpp"
#include "host/request/text/dates.hpp"
#include "host/request/text/notes.hpp"
#include "host/request/text/numbers.hpp"
#include "sparsefolio/error.hpp"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace sparsefolio::readers {

using namespace request;
using model::worded;

inline constexpr std::size_t max_columns = 1'500'000; // six fields for each of the most assets, and some
inline constexpr std::size_t max_rows = 5'000'000;    // distinct dates
inline constexpr std::size_t max_numbers = 250'000'000;
inline constexpr std::size_t max_line_bytes = std::size_t{64} << 20U;
inline constexpr std::uint64_t max_file_bytes = std::uint64_t{16} << 30U;

/// What neighbouring columns, numbered from 1, were taken for.
struct ColumnUse {
    std::size_t first = 0;
    std::size_t last = 0;
    std::string heading; ///< of the first
    std::string use;

    bool operator==(const ColumnUse&) const = default;
};

/// Of a file or a sheet, and of any that follow it with the same columns.
struct SourceUse {
    std::string source;
    std::vector<ColumnUse> columns;
    std::size_t others = 0;
    std::vector<std::string> remarks;
};

/// Which assets were read from prices that are not adjusted for splits and dividends.
struct Adjustment {
    bool offered = false; ///< some asset has a column of adjusted prices
    std::vector<std::string> lacking;
    std::vector<std::string> partial; ///< they have one, with gaps that their close does not have
};

class Unpacker;

struct Reading : Notes, FileRules {
    DateOrder date_order = DateOrder::automatic;
    std::optional<int> threads;

    /// Opens the contents of a workbook with the libraries that the front end has.
    std::function<std::unique_ptr<Unpacker>(std::string contents)> unpack;

    /// If set, it may give as CSV what a path stands for, such as a Parquet file that pandas has read.
    std::function<std::optional<std::string>(const std::string& path)> convert;

    std::vector<SourceUse> uses;
    std::vector<std::string> unread; ///< assets that were not asked for
    Adjustment adjustment;

    void note_use(const std::string& source, std::vector<ColumnUse> columns) {
        if (!uses.empty() && uses.back().columns == columns) {
            ++uses.back().others;
        } else {
            uses.push_back({source, std::move(columns)});
        }
    }
};

template <class... Parts> [[noreturn]] void refuse(std::string_view pattern, const Parts&... parts) {
    throw InputError(worded(pattern, parts...));
}

} // namespace sparsefolio::readers
