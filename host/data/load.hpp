// From the data flags to a market.
#pragma once

#include "host/data/digest.hpp"
#include "host/data/history.hpp"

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

    bool percent = false;
    std::string from;
    std::string to;
    Missing missing = Missing::automatic;
    std::vector<std::string> needed; ///< assets that no policy may drop
    Estimation estimation;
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
