#include "host/search/diagnosis/easing.hpp"

#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <ranges>

namespace sparsefolio::search {

namespace {

/// The keywords among the addresses of stated limits.
constexpr auto keywords_of_limits = std::to_array<std::string_view>({"max_turnover",
                                                                     "max_trades",
                                                                     "min_trade",
                                                                     "max_tax",
                                                                     "max_assets",
                                                                     "min_assets",
                                                                     "max_weight",
                                                                     "min_weight",
                                                                     "max_active_weight",
                                                                     "max_short",
                                                                     "large_weight",
                                                                     "max_large_total",
                                                                     "budget",
                                                                     "min_budget",
                                                                     "max_budget",
                                                                     "max_volatility",
                                                                     "max_variance",
                                                                     "min_return",
                                                                     "target_return",
                                                                     "require",
                                                                     "exclude",
                                                                     "asset_limits",
                                                                     "group_limits",
                                                                     "exposure_limits",
                                                                     "max_gain",
                                                                     "max_short_term_gain",
                                                                     "max_loss",
                                                                     "wash_window"});

/// A group's or an exposure's name as it is, or a keyword in either of its spellings.
std::optional<std::string> name_of_limit(std::string_view text, const Limits& limits) {
    if (std::ranges::count(limits.groups, text, &Group::name) > 0 ||
        std::ranges::count(limits.exposures, text, &Exposure::name) > 0) {
        return std::string(text);
    }
    std::string name(text.substr(text.starts_with("--") ? 2 : 0));
    std::ranges::replace(name, '-', '_');
    return std::ranges::count(keywords_of_limits, name) > 0 ? std::optional(name) : std::nullopt;
}

} // namespace

std::optional<Remedy> remedy_by(const StatedLimit& limit, const Request& request, Oracle& oracle) {
    Request lifted = request;
    limit.lift(lifted);
    const Oracle::Answer answer = oracle.probe(lifted);
    return answer.works() ? limit.remedy(request, answer) : std::nullopt;
}

void Easing::apply_to(Request& request) const {
    for (const Remedy& change : changes) { change.apply(request); }
}

std::string Easing::text() const {
    std::string text;
    for (const Remedy& change : changes) { text += (text.empty() ? "" : "; together with ") + change.text; }
    return text;
}

Easing put_back(const Request& request, std::span<const StatedLimit> lifted, Oracle& oracle) {
    Easing easing;
    for (; !lifted.empty(); lifted = lifted.subspan(1)) {
        Request trial = request;
        easing.apply_to(trial);
        for (const StatedLimit& later : lifted.subspan(1)) { later.lift(trial); }
        if (lifted.size() > 1 ? oracle.probe(trial).works() : !easing.changes.empty() && oracle.confirms(trial)) {
            continue;
        }
        const StatedLimit& limit = lifted.front();
        std::optional<Remedy> remedy = remedy_by(limit, trial, oracle);
        if (!remedy) { return {}; }
        easing.limits.push_back({limit.address.name, limit.address.column, limit.value, remedy->value});
        easing.changes.push_back(std::move(*remedy));
    }
    return easing;
}

std::vector<std::string> names_to_relax(const std::vector<std::string>& relax, const Limits& limits) {
    std::vector<std::string> names;
    for (const std::string& entry : relax) {
        // A group's name may itself have a comma, so the longest name is taken.
        for (std::string_view rest = entry; !rest.empty();) {
            std::size_t end = rest.size();
            std::optional<std::string> name;
            while (end != std::string_view::npos && end > 0 && !(name = name_of_limit(rest.substr(0, end), limits))) {
                end = rest.rfind(',', end - 1);
            }
            if (!name) {
                throw InputError(
                    "`relax` names '" + std::string(rest.substr(0, rest.find(','))) +
                    "', which is no group or exposure with limits, and none of " +
                    model::listed({keywords_of_limits.begin(), keywords_of_limits.end()}, keywords_of_limits.size()));
            }
            names.push_back(std::move(*name));
            rest.remove_prefix(std::min(rest.find_first_not_of(", ", end), rest.size()));
        }
    }
    return names;
}

Easing ease(const Request& request, const std::vector<std::string>& names, const model::MarketData& market,
            Oracle& oracle) {
    std::vector<StatedLimit> others = stated_limits(request, market, oracle);
    std::vector<StatedLimit> lifted;
    Request loose = request;
    for (const std::string& name : names) {
        const auto named = std::ranges::stable_partition(others, [&](const StatedLimit& limit) {
            return limit.address.name != name && limit.address.part_of != name;
        });
        if (named.empty()) { continue; }
        for (const StatedLimit& limit : named) { limit.lift(loose); }
        lifted.insert(lifted.begin(), named.begin(), named.end());
        others.erase(named.begin(), named.end());
        if (!oracle.probe(loose).works()) { continue; }
        Easing easing = put_back(request, lifted, oracle);
        std::ranges::reverse(easing.changes);
        std::ranges::reverse(easing.limits);
        if (!easing.changes.empty()) { return easing; }
    }
    return {};
}

} // namespace sparsefolio::search
