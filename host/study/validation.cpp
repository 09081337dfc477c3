#include "host/study/validation.hpp"

#include "host/model/target.hpp"
#include "host/search/diagnosis/easing.hpp"
#include "sparsefolio/error.hpp"

namespace sparsefolio::study {

namespace {

void require(bool holds, const char* message) {
    if (!holds) { throw InputError(message); }
}

/// The paper's method minimises a count over a convex set.
void validate_for_papers_method(const Options& options, const Limits& limits, const Target& target) {
    const auto refuse = [](bool used, const std::string& what) {
        if (used) {
            throw InputError("`method` mbh is the paper's method, which cannot honour " + what + "; use `method` auto");
        }
    };
    refuse(!limits.require.empty(), "`require`");
    refuse(limits.min_weight > 0, "`min_weight`");
    refuse(
        std::ranges::any_of(limits.asset_limits, [](const AssetLimit& own) { return own.min_weight.value_or(0) > 0; }),
        "a minimum weight in `asset_limits`");
    refuse(limits.large_weight.has_value(), "`large_weight`");
    refuse(model::has_min_trade(limits), "`min_trade`");
    refuse(model::has_impact(limits), "`impact`");
    refuse(model::has_soft_limits(limits), "a penalty");
    refuse(limits.whole_shares, "`whole_shares`");
    refuse(limits.trade_fee > 0, "`trade_fee`");
    refuse(limits.tax_rate.has_value(), "`tax_rate`");
    refuse(target.max_assets.has_value(), "`max_assets`");
    refuse(target.min_assets.has_value(), "`min_assets`");
    refuse(
        std::ranges::any_of(limits.groups, [](const Group& group) { return group.min_assets > 0 || group.max_assets; }),
        "a count in `group_limits`");
    refuse(target.max_trades.has_value(), "`max_trades`");
    refuse(options.prove, "`prove`");
    refuse(options.gap.has_value(), "`gap`");
    refuse(options.absolute_gap.has_value(), "`absolute_gap`");
}

} // namespace

void validate(const Options& options, const Limits& limits, const Target& target) {
    model::validate(target, limits);
    require(options.effort > 0 && options.effort <= 1e6, "`effort` must be above 0 and at most 1000000");
    require(options.local_searches.value_or(1) > 0, "`local_searches` must be at least 1");
    require(options.patience > 0, "`patience` must be at least 1");
    require(options.chains.value_or(1) > 0 && options.chains.value_or(1) <= 100'000,
            "`chains` must be between 1 and 100000");
    require(options.threads.value_or(1) > 0 && options.threads.value_or(1) <= 1024,
            "`threads` must be between 1 and 1024");
    require(options.time_limit.value_or(1) > 0, "`time_limit` must be above zero");
    require(options.gap.value_or(0) >= 0 && options.gap.value_or(0) < 1,
            "`gap` must be at least 0 and below 100%; write 1% or 0.01");
    require(options.absolute_gap.value_or(0) >= 0 && options.absolute_gap.value_or(0) < model::largest_input,
            "`absolute_gap` must be a number that is at least 0");
    search::names_to_relax(options.relax, limits);
    if (options.method == Method::mbh) { validate_for_papers_method(options, limits, target); }
}

} // namespace sparsefolio::study
