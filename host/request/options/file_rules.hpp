#pragma once

#include "host/request/text/numbers.hpp"

#include <string>

namespace sparsefolio::request {

/// The user's answers to what a file may leave open. An empty one leaves it to the reader.
struct FileRules {
    std::string column; ///< the field to take where an asset has several
    std::string date_column;
    std::string symbol_column;
    std::string sheet;
    std::string encoding;
    Decimal decimal = Decimal::automatic;
    std::string where; ///< COLUMN=TEXT
};

} // namespace sparsefolio::request
