// What was understood of the data, as `sparsefolio inspect` and the Python package show it.
#pragma once

#include "host/readers/market/load.hpp"

namespace sparsefolio::readers {

struct AssetFacts {
    std::string asset;
    std::string use;   ///< "read", "benchmark", or why it was left out
    std::string first; ///< the date of its first value, or else the row. Empty with no history
    std::string last;
    std::size_t values = 0;
    std::size_t gaps = 0;
    double mean = NAN; ///< these two per period, as the solver sees them
    double volatility = NAN;
};

struct Inspection {
    std::string summary;
    std::optional<double> periods_per_year;
    std::string benchmark;
    std::vector<SourceUse> sources;
    std::vector<AssetFacts> assets;
    std::vector<std::string> warnings;
};

Inspection inspect(const Loaded& loaded, const HistoryRules& rules, const Reading& reading, const Tables& tables = {});

/// Tables for a terminal.
std::string report_of(const Inspection& inspection);

} // namespace sparsefolio::readers
