// What a heading says about its column. Words are only half the evidence; evidence.hpp has the other.
#pragma once

#include "host/readers/reading.hpp"
#include "host/request/history/timeline.hpp"

namespace sparsefolio::readers {

/// The keyword without a unit, or the ".1" by which pandas tells repeated headings apart: "Close (USD)" is "close".
std::string bare_heading(std::string_view heading);

bool means_date(std::string_view heading);
bool means_row_number(std::string_view heading);
bool means_ticker(std::string_view heading);

/// A code that a security keeps for life, unlike its ticker.
bool means_permanent_code(std::string_view heading);

/// What is recorded of an asset on a date.
enum class Field : std::uint8_t {
    unknown,
    adjusted_close,
    close,
    price, ///< a word that could also be a ticker, such as NAV
    vague, ///< such as "value": a price or a return only if nothing else is
    returns,
    volume,
    other,
};

Field field_of(std::string_view heading);

/// How well a field gives the quantity: the lower the better, and nothing if it does not.
std::optional<int> field_rank(std::string_view heading, Quantity quantity);

/// CRSP writes the midpoint of bid and ask as a negative price, and no price as zero.
bool has_signed_prices(std::string_view heading);

struct AssetField {
    std::string asset;
    std::string field;
};

/// Splits a heading such as "AAPL.Adjusted", "Close_AAPL" or "('Close', 'AAPL')". `also` is one more field.
std::optional<AssetField> split_field(std::string_view heading, const std::string& also = {});

/// The asset that a file of one asset holds, from the file's name.
std::string asset_of_file(const std::string& path);

} // namespace sparsefolio::readers
