#include "host/study/spare_limits.hpp"

#include "kernels/core/tolerance.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::study {

bool SpareLimits::are_needed(const model::Mandate& mandate) { return std::ssize(mandate.sums) > tuning::spare::many; }

bool SpareLimits::are_moderate() const {
    return std::ssize(mandate_.sums) + std::ssize(spare_) <= tuning::spare::moderate;
}

bool SpareLimits::join_for(const model::Portfolio& weights) {
    std::vector<double> dense(mandate_.assets.size());
    for (int i = 0; i < weights.size(); ++i) { dense[weights.assets[i]] = weights.weights[i]; }
    const auto is_within = [&](const model::SumLimit& sum, double margin) {
        double value = 0;
        double size = 0;
        int held = 0;
        for (std::size_t i = 0; i < sum.assets.size(); ++i) {
            value += sum.factors[i] * dense[sum.assets[i]];
            size = std::max(size, std::abs(sum.factors[i]));
            held += dense[sum.assets[i]] != 0 ? 1 : 0;
        }
        const double room = margin * std::abs(value) - kernels::tolerance::least_conflict * size;
        return value - room >= sum.bounds.lower && value + room <= sum.bounds.upper && held >= sum.held.least &&
               held <= sum.held.most;
    };
    if (std::ranges::all_of(spare_, [&](const model::SumLimit& sum) { return is_within(sum, 0); })) { return false; }
    const auto near = std::ranges::stable_partition(
        spare_, [&](const model::SumLimit& sum) { return is_within(sum, tuning::spare::near); });
    std::ranges::move(near, std::back_inserter(mandate_.sums));
    spare_.erase(near.begin(), near.end());
    return true;
}

} // namespace sparsefolio::study
