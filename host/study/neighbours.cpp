#include "host/study/neighbours.hpp"

#include "host/search/state/incumbent.hpp"
#include "host/study/outcome.hpp"

namespace sparsefolio::study {

namespace {

/// No limit is the loosest.
template <class T> bool caps_within(const std::optional<T>& tight, const std::optional<T>& loose) {
    return !loose || (tight && *tight <= *loose);
}

bool return_within(const Target& tight, const Target& loose) {
    if (loose.target_return) { return tight.target_return == loose.target_return; }
    const std::optional<double> least = tight.target_return ? tight.target_return : tight.min_return;
    return !loose.min_return || (least && *least >= *loose.min_return);
}

std::optional<double> variance_cap(const Target& target) {
    return target.max_volatility ? kernels::squared(*target.max_volatility) : target.max_variance;
}

/// A slack is over the least variance under all the other limits, so it compares only where those are the same.
bool risk_within(const Target& tight, const Target& loose) {
    if (!loose.risk_slack) { return caps_within(variance_cap(tight), variance_cap(loose)); }
    const auto others = [](const Target& target) {
        return std::tie(target.target_return, target.min_return, target.max_assets, target.min_assets,
                        target.max_trades, target.max_turnover);
    };
    return caps_within(tight.risk_slack, loose.risk_slack) && others(tight) == others(loose);
}

/// The lower the better.
double score(const Result& result, double value) { return model::is_maximised(result.objective) ? -value : value; }

bool take_portfolio(Result& result, const Result& other) {
    const auto rank = [](const Result& each) { return std::pair(score(each, each.value), each.variance); };
    // An explanation is of one portfolio under its own case's limits.
    if (!other.has_portfolio() || other.explanation || (result.has_portfolio() && rank(result) <= rank(other))) {
        return false;
    }
    result.status = Status::feasible;
    result.message.clear();
    result.weights = other.weights;
    result.trades = other.trades;
    result.turnover = other.turnover;
    result.orders = other.orders;
    result.penalties = other.penalties;
    result.expected_return = other.expected_return;
    result.variance = other.variance;
    result.out_of_sample = other.out_of_sample;
    result.value = other.value;
    return true;
}

bool take_bound(Result& result, const Result& other, std::size_t others_index) {
    if (other.status == Status::infeasible && result.status == Status::unknown) {
        result.status = Status::infeasible;
        result.message = "case " + std::to_string(others_index + 1) + " is infeasible, and this one is tighter";
        result.bound = NAN;
        return true;
    }
    const bool is_stronger = score(other, other.bound) > score(result, result.bound);
    if (is_stronger) { result.bound = other.bound; }
    return is_stronger;
}

/// Some limit gave way, so it is not the case that it seems to be.
bool was_eased(const Result& result) { return result.has_portfolio() && !result.message.empty(); }

/// Of one family: every portfolio that meets the first also meets the second, and the two have the same objective.
bool is_within(const model::Case& first, const model::Case& second) {
    const Target& tight = first.target;
    const Target& loose = second.target;
    const bool tax_within =
        loose.risk_slack ? first.terms == second.terms : caps_within(first.terms.max_tax, second.terms.max_tax);
    const auto goal = [](const Target& target) {
        return std::tuple(model::objective_of(target), target.risk_aversion, target.risk_free,
                          model::target_periods(target));
    };
    return tax_within && return_within(tight, loose) && caps_within(tight.max_assets, loose.max_assets) &&
           risk_within(tight, loose) && caps_within(tight.max_trades, loose.max_trades) &&
           caps_within(tight.max_turnover, loose.max_turnover) &&
           tight.min_assets.value_or(0) >= loose.min_assets.value_or(0) && goal(tight) == goal(loose);
}

} // namespace

void Neighbours::note(std::size_t index, const model::Case& each, const Result& result) {
    // A case that was refused has no bound, and is left as it is.
    const bool is_open = result.status == Status::feasible || result.status == Status::unknown;
    Family& family = families_.at(family_of(each));
    if (!is_open || std::isnan(result.bound) || family.size == 1 || was_eased(result)) { return; }
    open_.emplace(index, OpenCase{each, result});
    family.open.push_back(index);
}

void Neighbours::learn_from(std::size_t index, const model::Case& each, const Result& result) {
    if (was_eased(result)) { return; }
    for (const std::size_t place : families_.at(family_of(each)).open) {
        OpenCase& open = open_.at(place);
        Result& own = open.result;
        const bool new_portfolio = is_within(each, open.own) && take_portfolio(own, result);
        const bool new_bound = is_within(open.own, each) && take_bound(own, result, index);
        if (!new_portfolio && !new_bound) { continue; }
        open.improved = true;
        settle_bound(own);
        // A slack may be over a least variance that is not proven, which only the case's own search knows.
        if (own.has_portfolio() && !open.own.target.risk_slack &&
            search::Incumbent::proves(score(own, own.value), score(own, own.bound), model::is_count(own.objective))) {
            own.status = Status::optimal;
        }
    }
}

const Result* Neighbours::improved(std::size_t index) const {
    const auto found = open_.find(index);
    return found != open_.end() && found->second.improved ? &found->second.result : nullptr;
}

} // namespace sparsefolio::study
