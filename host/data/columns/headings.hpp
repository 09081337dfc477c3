// The headings under which market data is usually saved.
#pragma once

#include "host/data/reading.hpp"
#include "host/input/timeline.hpp"

#include <optional>
#include <string>

namespace sparsefolio::data {

bool means_date(std::string_view heading);
bool means_row_number(std::string_view heading);

/// Open, close, volume and the like.
bool is_field(std::string_view heading);

/// How well a field gives the quantity: zero is best, and nothing if it does not. `wanted` overrides all.
std::optional<int> field_rank(std::string_view heading, Quantity quantity, const std::string& wanted);

struct AssetField {
    std::string asset;
    std::string field;
};

/// Splits a heading such as "AAPL.Adjusted", "Close_AAPL" or "('Close', 'AAPL')".
std::optional<AssetField> split_field(std::string_view heading);

/// The asset that a file of one asset holds, from the file's name.
std::string asset_of_file(const std::string& path);

} // namespace sparsefolio::data
