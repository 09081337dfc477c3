// The limits of a request, one by one: how to lift each, and how to find the nearest value of it that works.
#pragma once

#include "host/search/diagnosis/remedies.hpp"

namespace sparsefolio::search {

struct StatedLimit {
    std::string name;
    std::function<void(Request&)> lift;

    /// Takes a request that works once this limit is lifted, and that answer. What it gives has been confirmed.
    std::function<std::optional<Remedy>(const Request&, const Oracle::Answer&)> remedy;
};

/// The oracle must outlive them.
std::vector<StatedLimit> stated_limits(const Request& request, const model::MarketData& market, Oracle& oracle);

} // namespace sparsefolio::search
