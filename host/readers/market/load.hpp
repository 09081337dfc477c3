// From the data flags to a market.
#pragma once

#include "host/readers/market/digest.hpp"
#include "host/readers/tables/matrices.hpp"
#include "host/request/mandate/tables.hpp"

#include <map>

namespace sparsefolio::readers {

/// By the name of the option. Only prices and returns may have several.
using Paths = std::map<std::string, std::vector<std::string>, std::less<>>;

struct Loaded {
    Market market;
    std::string summary; ///< one line on what was understood
    std::optional<double> periods_per_year;
    std::vector<std::string> dropped; ///< assets
    Digest digest;                    ///< of the numbers as read, and of how they were estimated
    std::vector<Coverage> coverage;
    bool dated = false;
};

/// With no source of data, the assets are those that the mandate's tables name.
Loaded load_market(const Paths& paths, const HistoryRules& rules, Reading& reading, const Tables& tables = {});

/// These three are for data that is already in memory.
Loaded load_history(DatedTable table, Quantity quantity, const HistoryRules& rules, Reading& reading);
Loaded load_covariance(std::vector<std::string> names, std::optional<LabelledMatrix> mean, LabelledMatrix covariance,
                       const HistoryRules& rules, Reading& reading);
Loaded load_factors(std::vector<std::string> names, std::optional<LabelledMatrix> mean, LabelledMatrix loadings,
                    const LabelledMatrix& factors, LabelledMatrix specific, const HistoryRules& rules,
                    Reading& reading);

} // namespace sparsefolio::readers
