#include "host/model/presolve.hpp"

#include "host/model/ordering.hpp"
#include "host/model/wording.hpp"
#include "sparsefolio/error.hpp"

#include <map>
#include <numeric>
#include <ranges>

namespace sparsefolio::model {

namespace {

using kernels::infinity;

/// Sums refute nothing that the final check would accept.
constexpr double counting_slack = 1e-9;

/// A soft limit rules nothing out.
Interval hard_bounds(const SumLimit& sum) { return sum.penalty > 0 ? Interval{-infinity, infinity} : sum.bounds; }

/// Groups with no asset in common.
struct Family {
    std::vector<const SumLimit*> groups;
    std::vector<bool> covered;
};

/// The first family has no group. Each group then joins the first of the others that it does not overlap.
std::vector<Family> families_of(const Mandate& mandate) {
    const Family nobody{.covered = std::vector<bool>(mandate.assets.size())};
    std::vector<Family> families{nobody};
    for (const SumLimit& group : mandate.sums) {
        if (!group.is_group) { continue; }
        auto family = std::find_if(families.begin() + 1, families.end(), [&](const Family& other) {
            return std::ranges::none_of(group.assets, [&](int asset) { return other.covered[asset]; });
        });
        if (family == families.end()) { family = families.insert(family, nobody); }
        family->groups.push_back(&group);
        for (const int asset : group.assets) { family->covered[asset] = true; }
    }
    return families;
}

/// "3 x 25% + 10% = 85%", or only the total if there are many different terms.
std::string arithmetic(const std::vector<double>& terms) {
    std::map<std::string, int> repeats;
    std::vector<std::string> order;
    constexpr std::size_t most_terms = 6;
    for (std::size_t i = 0, run = 0; i < terms.size() && order.size() <= most_terms; i += run) {
        for (run = 1; i + run < terms.size() && terms[i + run] == terms[i];) { ++run; }
        const std::string term = percent(terms[i]);
        if (repeats[term] == 0) { order.push_back(term); }
        repeats[term] += static_cast<int>(run);
    }
    std::string total = percent(std::reduce(terms.begin(), terms.end()), 10);
    if (terms.size() < 2 || order.size() > most_terms) { return total; }
    std::string text;
    for (const std::string& term : order) {
        text += (text.empty() ? "" : " + ") + (repeats[term] > 1 ? std::to_string(repeats[term]) + " x " : "") + term;
    }
    return text + " = " + total;
}

/// The smallest that fit in `room` come first, and then the next. Only a short list, whose terms a message may show, is
/// sorted.
void put_smallest_first(std::vector<double>& sizes, double room) {
    constexpr std::ptrdiff_t short_list = 128;
    auto first = sizes.begin();
    auto last = sizes.end();
    if (last - first > short_list && std::reduce(first, last) <= room) { return; }
    while (last - first > short_list) {
        const auto middle = first + (last - first) / 2;
        std::nth_element(first, middle, last);
        if (const double lower_half = std::reduce(first, middle); lower_half <= room) {
            room -= lower_half;
            first = middle;
        } else {
            last = middle;
        }
    }
    std::sort(first, last);
}

class Counter {
public:
    Counter(const MarketData& market, const Mandate& mandate, std::span<const Extent> assets)
        : market_(market), mandate_(mandate), assets_(assets) {
        for (int j = 0; j < market.assets(); ++j) { survey(j); }
    }

    Presolve run() {
        if (mandate_.budget.contains(0)) { presolve_.fewest_assets = {}; }
        count_most();
        for (const Family& family : families_of(mandate_)) {
            add_up_floors(family);
            count_fewest(family);
        }
        for (const SumLimit& sum : mandate_.sums) {
            if (sum.limits_count()) { count_members(sum); }
            if (sum.bounds.lower > sum.bounds.upper + counting_slack) {
                refute(sum.name + " must be at least " + figure(sum.bounds.lower) + " and at most " +
                       figure(sum.bounds.upper));
            }
        }
        if (presolve_.fewest_assets.count > presolve_.most_assets.count) {
            refute(presolve_.fewest_assets.reason + ", but " + presolve_.most_assets.reason);
        }
        presolve_.fewest_trades.reason =
            "the limits on single assets force " + counted(presolve_.fewest_trades.count, "trade");
        return presolve_;
    }

private:
    void refute(const std::string& reason) {
        if (presolve_.contradiction.empty()) { presolve_.contradiction = reason; }
    }

    void survey(int j) {
        if (assets_[j].smallest == 0 && presolve_.lacks_minimum.empty()) { presolve_.lacks_minimum = market_.names[j]; }
        presolve_.fewest_trades.count += assets_[j].must_trade ? 1 : 0;
        if (assets_[j].must_hold && assets_[j].smallest == infinity) {
            refute("no weight is left that '" + market_.names[j] + "' could have");
        }
    }

    void count_members(const SumLimit& group) {
        int must = 0;
        int may = 0;
        for (const int j : group.assets) {
            must += assets_[j].must_hold ? 1 : 0;
            may += assets_[j].smallest < infinity ? 1 : 0;
            if (group.held.least > 0 && assets_[j].smallest == 0) {
                throw InputError("the min_assets of " + group.name +
                                 " needs `min_weight`, or any dust would count as a holding; '" + market_.names[j] +
                                 "' has none");
            }
        }
        if (std::max(must, group.held.least) > std::min(may, group.held.most)) {
            refute(group.name + " must hold at least " + counted(std::max(must, group.held.least), "asset") +
                   " and can hold at most " + std::to_string(std::min(may, group.held.most)));
        }
    }

    /// The smallest positions first, after those that must be held.
    void count_most() {
        std::vector<double> sizes;
        std::vector<double> optional;
        optional.reserve(assets_.size());
        for (const Extent& asset : assets_) {
            if (asset.must_hold || asset.smallest < infinity) {
                (asset.must_hold ? sizes : optional).push_back(asset.smallest);
            }
        }
        const std::size_t compulsory = sizes.size();
        const double room = mandate_.gross() + counting_slack;
        put_smallest_first(optional, room - std::reduce(sizes.begin(), sizes.end()));
        sizes.insert(sizes.end(), optional.begin(), optional.end());
        std::size_t count = 0;
        for (double total = 0; count < sizes.size() && total + sizes[count] <= room;) { total += sizes[count++]; }
        presolve_.most_assets = {static_cast<int>(count),
                                 "only " + counted(std::ssize(sizes), "asset") + " can be held"};
        if (count == sizes.size()) { return; }
        sizes.resize(std::max(count + 1, compulsory));
        presolve_.most_assets.reason =
            counted(std::ssize(sizes), "asset") + " at the minimum weight would take " + arithmetic(sizes);
        if (count < compulsory) { refute("the " + presolve_.most_assets.reason + ", and all must be held"); }
    }

    void add_up_floors(const Family& family) {
        std::vector<double> floors;
        for (const SumLimit* group : family.groups) {
            if (hard_bounds(*group).lower > 0) { floors.push_back(group->bounds.lower); }
        }
        if (std::reduce(floors.begin(), floors.end()) > mandate_.budget.upper + mandate_.max_short + counting_slack) {
            refute("the floors of " + counted(std::ssize(floors), "group") + " with no asset in common add up to " +
                   arithmetic(floors));
        }
    }

    /// What each further asset can add to the portfolio's sum, split into those that are needed and the others.
    struct Gains {
        std::vector<double> needed;
        std::vector<double> further;
    };

    void add_gains(std::vector<Extent>& members, const SumLimit* group, Gains& gains) {
        const Interval bounds = group != nullptr ? hard_bounds(*group) : Interval{-infinity, infinity};
        const kernels::CountRange held = group != nullptr ? group->held : kernels::CountRange{};
        if (group != nullptr) {
            sort_by(members, [](const Extent& asset) { return SortKey(asset.must_hold ? 0 : 1, -asset.highest); });
        }
        double total = 0;
        long needed = 0;
        for (const Extent& asset : members | std::views::take(held.most)) {
            const bool is_needed = asset.must_hold || needed < held.least || total < bounds.lower - counting_slack;
            const double gain = std::clamp(bounds.upper - total, 0.0, asset.highest);
            total += asset.highest;
            needed += is_needed ? 1 : 0;
            if (is_needed || gain > 0) { (is_needed ? gains.needed : gains.further).push_back(gain); }
        }
        if (group == nullptr) { return; }
        if (total < bounds.lower - counting_slack) {
            refute("the assets of " + group->name + " can hold " + percent(total) + ", and its floor is " +
                   percent(bounds.lower));
        } else if (needed > 0 && mandate_.max_short == 0) {
            const std::vector<double> least(needed, std::ranges::min(members, {}, &Extent::smallest).smallest);
            if (static_cast<double>(needed) * least.front() > bounds.upper + counting_slack) {
                refute(group->name + " needs " + counted(needed, "asset") + ", which take at least " +
                       arithmetic(least) + ", and its cap is " + percent(bounds.upper));
            }
        }
    }

    /// Each group needs assets of its own for its floor. The largest gains then fill the budget soonest.
    void count_fewest(const Family& family) {
        Gains gains;
        gains.further.reserve(assets_.size());
        std::vector<Extent> members;
        members.reserve(assets_.size());
        for (const SumLimit* group : family.groups) {
            members.clear();
            for (const int asset : group->assets) { members.push_back(assets_[asset]); }
            add_gains(members, group, gains);
        }
        members.clear();
        for (std::size_t j = 0; j < assets_.size(); ++j) {
            if (!family.covered[j]) { members.push_back(assets_[j]); }
        }
        add_gains(members, nullptr, gains);

        std::ranges::make_heap(gains.further);
        std::vector<double> taken = gains.needed;
        double total = std::reduce(taken.begin(), taken.end());
        for (; !gains.further.empty() && total < mandate_.budget.lower - counting_slack; gains.further.pop_back()) {
            std::ranges::pop_heap(gains.further);
            total += taken.emplace_back(gains.further.back());
        }
        const std::string under = family.groups.empty() ? "" : "under the caps of the groups, ";
        if (total < mandate_.budget.lower - counting_slack) {
            refute(under + "all assets together can hold at most " + arithmetic(taken));
            return;
        }
        const auto count = static_cast<int>(taken.size());
        if (count <= presolve_.fewest_assets.count) { return; }
        if (taken.size() == gains.needed.size()) {
            presolve_.fewest_assets = {count, family.groups.empty() ? counted(count, "asset") + " must be held"
                                                                    : "separate floors and required assets need " +
                                                                          counted(count, "asset") + " between them"};
            return;
        }
        taken.pop_back();
        presolve_.fewest_assets = {count,
                                   under + counted(count - 1, "asset") + " can hold at most " + arithmetic(taken)};
    }

    const MarketData& market_;
    const Mandate& mandate_;
    std::span<const Extent> assets_;
    Presolve presolve_;
};

} // namespace

Presolve presolve_mandate(const MarketData& market, const Mandate& mandate, std::span<const Extent> extents) {
    return Counter(market, mandate, extents).run();
}

} // namespace sparsefolio::model
