#include "host/model/spare_limits.hpp"

#include "kernels/core/tolerance.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::model {

namespace {

/// With this share of its value to spare.
bool is_within(const SumLimit& sum, std::span<const double> weights, double margin) {
    double value = 0;
    double size = 0;
    int held = 0;
    for (std::size_t i = 0; i < sum.assets.size(); ++i) {
        value += sum.factors[i] * weights[sum.assets[i]];
        size = std::max(size, std::abs(sum.factors[i]));
        held += weights[sum.assets[i]] != 0 ? 1 : 0;
    }
    const double room = margin * std::abs(value) - kernels::tolerance::least_conflict * size;
    return value - room >= sum.bounds.lower && value + room <= sum.bounds.upper && held >= sum.held.least &&
           held <= sum.held.most;
}

} // namespace

bool SpareLimits::are_needed(const Mandate& mandate) { return std::ssize(mandate.sums) > tuning::spare::many; }

SpareLimits::SpareLimits(Mandate whole) : mandate_(std::move(whole)) {
    if (are_needed(mandate_)) { spare_.swap(mandate_.sums); }
    mandate_.lacks_many_sums = !are_moderate();
    cap_members();
}

bool SpareLimits::are_moderate() const {
    return std::ssize(mandate_.sums) + std::ssize(spare_) <= tuning::spare::moderate;
}

bool SpareLimits::are_met_by(const Portfolio& weights) const {
    const std::vector<double> dense = by_asset(weights, mandate_.assets.size());
    return std::ranges::all_of(spare_, [&](const SumLimit& sum) { return is_within(sum, dense, 0); });
}

bool SpareLimits::join_for(const Portfolio& weights) {
    if (are_met_by(weights)) { return false; }
    const std::vector<double> dense = by_asset(weights, mandate_.assets.size());
    const auto near = std::ranges::stable_partition(spare_, [&](const SumLimit& sum) {
        const bool is_held_by_its_member = has_capped_members() && sum.is_group &&
                                           std::ranges::count_if(sum.assets, [&](int j) { return dense[j] != 0; }) == 1;
        return is_within(sum, dense, is_held_by_its_member ? 0 : tuning::spare::near);
    });
    std::ranges::move(near, std::back_inserter(mandate_.sums));
    spare_.erase(near.begin(), near.end());
    return true;
}

void SpareLimits::cap_members() {
    if (spare_.empty() || mandate_.max_short > 0) { return; }
    std::vector<double> own(mandate_.assets.size());
    for (std::size_t j = 0; j < own.size(); ++j) { own[j] = mandate_.assets[j].bounds.upper; }
    bool lowers = false;
    for (const SumLimit& sum : spare_) {
        if (!sum.is_group || sum.penalty > 0) { continue; }
        for (const int asset : sum.assets) {
            double& upper = mandate_.assets[asset].bounds.upper;
            lowers = lowers || sum.bounds.upper < upper;
            upper = std::min(upper, sum.bounds.upper);
        }
    }
    if (lowers) { uncapped_ = std::move(own); }
}

SpareLimits SpareLimits::with_members_uncapped() const {
    SpareLimits plain = *this;
    for (std::size_t j = 0; j < uncapped_.size(); ++j) { plain.mandate_.assets[j].bounds.upper = uncapped_[j]; }
    plain.uncapped_.clear();
    return plain;
}

} // namespace sparsefolio::model
