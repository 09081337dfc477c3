// From the data flags to a market.
#pragma once

#include "host/data/market/digest.hpp"
#include "host/data/tables/dated_table.hpp"
#include "host/input/history.hpp"

namespace sparsefolio::data {

struct Source {
    std::vector<std::string> prices;
    std::vector<std::string> returns;
    std::string orlib;
    std::string mean;
    std::string covariance;
    std::string loadings;
    std::string factor_covariance;
    std::string specific_variance;
    HistoryRules rules;
};

struct Loaded {
    Market market;
    std::string summary; ///< one line on what was understood
    std::optional<double> periods_per_year;
    std::vector<std::string> dropped; ///< assets
    Digest digest;                    ///< of the numbers as read, and of how they were estimated
};

Loaded load_market(const Source& source, Reading& reading);

} // namespace sparsefolio::data
