#include "host/model/constraints.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <unordered_map>

namespace sparsefolio::model {

namespace {

using kernels::first_group_row;
using kernels::unbounded_row;

constexpr double counting_slack = 1e-9;

void check_fraction(double value, const std::string& what) {
    if (!(value >= 0 && value <= 1)) {
        throw InputError(what + " is " + figure(value) + ", and must lie between 0 and 1 (write 5% or 0.05)");
    }
}

void validate(const Limits& limits) {
    check_fraction(limits.max_weight, "--max-weight");
    check_fraction(limits.min_weight, "--min-weight");
    if (limits.max_weight == 0) { throw InputError("--max-weight must be above zero"); }
    if (!limits.require.empty() && limits.min_weight == 0) {
        throw InputError("--require needs --min-weight, which says how much of each asset must be held");
    }
    if (limits.groups.size() > max_groups) {
        throw InputError("there are " + counted(std::ssize(limits.groups), "group") + " with limits, and at most " +
                         std::to_string(max_groups) + " are supported");
    }
    for (const Group& group : limits.groups) {
        check_fraction(group.min, "the minimum of group '" + group.name + "'");
        check_fraction(group.max, "the maximum of group '" + group.name + "'");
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

Constraints::Constraints(const MarketData& market, const Limits& limits)
    : market_(market), limits_(limits), row_lower_{1, -unbounded_row}, row_upper_{1, unbounded_row},
      lower_(market.assets()), upper_(market.assets(), limits.max_weight) {
    validate(limits);
    const int n = market.assets();
    coefficients_ = {first_group_row + static_cast<int>(limits.groups.size()), n};
    for (const double mean : market.mean) { return_scale_ = std::max(return_scale_, std::abs(mean)); }
    if (return_scale_ == 0) { return_scale_ = 1; }
    for (int j = 0; j < n; ++j) {
        coefficients_[kernels::budget_row][j] = 1;
        coefficients_[kernels::return_row][j] = market.mean[j] / return_scale_;
    }
    // The budget already keeps a weight below one, and a bound that is never met makes no degenerate pivot.
    if (limits.max_weight == 1) { std::ranges::fill(upper_, 2); }

    NameIndex index_of(market.names);
    for (const Group& group : limits.groups) {
        double* row = coefficients_[static_cast<int>(row_lower_.size())];
        for (const std::string& name : group.assets) { row[index_of(name, "group '" + group.name + "'")] = 1; }
        row_lower_.push_back(group.min > 0 ? group.min : -unbounded_row);
        row_upper_.push_back(group.max < 1 ? group.max : unbounded_row);
    }
    for (const std::string& name : limits.exclude) { upper_[index_of(name, "--exclude")] = 0; }
    for (const std::string& name : limits.require) {
        const int asset = index_of(name, "--require");
        if (lower_[asset] == 0) { required_.push_back(asset); }
        lower_[asset] = limits.min_weight;
    }
    count_assets();
}

void Constraints::count_assets() {
    const int n = market_.assets();
    const auto assets_for = [&](double weight) {
        return static_cast<int>(std::min(std::ceil((weight - counting_slack) / limits_.max_weight), n + 1.0));
    };
    const auto open = static_cast<double>(std::ranges::count_if(upper_, [](double upper) { return upper > 0; }));
    most_assets_ =
        static_cast<int>(limits_.min_weight > 0 ? std::min(open, (1 + counting_slack) / limits_.min_weight) : open);
    bool contradictory = limits_.min_weight > limits_.max_weight ||
                         std::ranges::any_of(required_, [&](int asset) { return upper_[asset] == 0; });

    // Groups with a floor and no asset in common each need assets of their own.
    std::vector<bool> covered(n);
    int needed = 0;
    for (int g = 0; g < std::ssize(limits_.groups); ++g) {
        const Group& group = limits_.groups[g];
        const double* row = coefficients_[first_group_row + g];
        const int own = assets_for(group.min);
        contradictory = contradictory || group.min > group.max || own * limits_.min_weight > group.max + counting_slack;
        bool disjoint = own > 0;
        for (int j = 0; j < n && disjoint; ++j) { disjoint = row[j] == 0 || !covered[j]; }
        if (!disjoint) { continue; }
        for (int j = 0; j < n; ++j) { covered[j] = covered[j] || row[j] != 0; }
        needed += std::max(own, static_cast<int>(std::ranges::count_if(required_, [&](int j) { return row[j] != 0; })));
    }
    needed += static_cast<int>(std::ranges::count_if(required_, [&](int j) { return !covered[j]; }));
    fewest_assets_ = std::max(needed, assets_for(1));
    if (contradictory) { most_assets_ = 0; }
}

kernels::ModelView Constraints::view(const kernels::CovarianceView& covariance) const {
    return {.assets = market_.assets(),
            .rows = static_cast<int>(row_lower_.size()),
            .covariance = covariance,
            .coefficients = coefficients_.view(),
            .row_lower = row_lower_.data(),
            .row_upper = row_upper_.data(),
            .lower = lower_.data(),
            .upper = upper_.data(),
            .min_weight = limits_.min_weight};
}

} // namespace sparsefolio::model
