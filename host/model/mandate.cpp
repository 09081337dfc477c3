#include "host/model/mandate.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <unordered_map>

namespace sparsefolio::model {

namespace {

using kernels::infinity;

void check_fraction(double value, const std::string& what) {
    if (!(value >= 0 && value <= 1)) {
        throw InputError(what + " is " + figure(value) + ", and must lie between 0 and 1 (write 5% or 0.05)");
    }
}

class NameIndex {
public:
    explicit NameIndex(const std::vector<std::string>& names) : names_(names) {}

    int operator()(const std::string& name, const std::string& source) {
        for (auto j = static_cast<int>(index_.size()); j < std::ssize(names_); ++j) { index_.emplace(names_[j], j); }
        const auto found = index_.find(name);
        if (found == index_.end()) {
            throw InputError(source + " names '" + name + "', which is not among the assets (" + listed(names_) + ")");
        }
        return found->second;
    }

private:
    const std::vector<std::string>& names_;
    std::unordered_map<std::string_view, int> index_; // filled at the first use
};

} // namespace

Mandate::Mandate(const MarketData& market, const Limits& limits)
    : assets(market.assets(), {.size = {limits.min_weight, limits.max_weight}}) {
    check_fraction(limits.max_weight, "--max-weight");
    check_fraction(limits.min_weight, "--min-weight");
    if (limits.max_weight == 0) { throw InputError("--max-weight must be above zero"); }
    if (!limits.require.empty() && limits.min_weight == 0) {
        throw InputError("--require needs --min-weight, which says how much of each asset must be held");
    }
    if (limits.groups.size() > max_sum_limits) {
        throw InputError("there are " + counted(std::ssize(limits.groups), "group") + " with limits, and at most " +
                         std::to_string(max_sum_limits) + " are supported");
    }
    NameIndex index_of(market.names);
    for (const Group& group : limits.groups) {
        SumLimit sum{.name = "group '" + group.name + "'", .is_group = true};
        check_fraction(group.min, "the minimum of " + sum.name);
        check_fraction(group.max, "the maximum of " + sum.name);
        for (const std::string& name : group.assets) { sum.assets.push_back(index_of(name, sum.name)); }
        std::ranges::sort(sum.assets);
        sum.assets.erase(std::ranges::unique(sum.assets).begin(), sum.assets.end());
        sum.factors.assign(sum.assets.size(), 1);
        sum.bounds = {group.min > 0 ? group.min : -infinity, group.max < 1 ? group.max : infinity};
        sums.push_back(std::move(sum));
    }
    for (const std::string& name : limits.exclude) { assets[index_of(name, "--exclude")].excluded = true; }
    for (const std::string& name : limits.require) { assets[index_of(name, "--require")].required = true; }
}

} // namespace sparsefolio::model
