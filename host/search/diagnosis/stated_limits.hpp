// The limits of a request, one by one: how to lift each, and how to find the nearest value of it that works.
#pragma once

#include "host/search/diagnosis/remedies.hpp"

namespace sparsefolio::search {

/// Where the user has stated a limit.
struct Address {
    std::string name;    ///< the keyword, or the group's or exposure's
    std::string column;  ///< of a table
    std::string part_of; ///< a keyword that stands for it among others, such as group_limits
};

struct StatedLimit {
    std::string name; ///< with its value, as a message has it
    Address address;
    double value = NAN; ///< if it is one number
    std::function<void(Request&)> lift;

    /// Takes a request that works once this limit is lifted, and that answer. What it gives has been confirmed.
    std::function<std::optional<Remedy>(const Request&, const Oracle::Answer&)> remedy;

    bool is_taken_for_granted = false; ///< as a budget of 100% is, which a diagnosis does not blame
};

/// The oracle must outlive them.
std::vector<StatedLimit> stated_limits(const Request& request, const model::MarketData& market, Oracle& oracle);

} // namespace sparsefolio::search
