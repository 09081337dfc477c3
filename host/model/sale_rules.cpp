// A loss may be taken only if no other recent lot is kept. So the cheapest lots that obey a wash window are in one of
// two orders: those with no loss; or all recent lots, their losses last, and then the others.
#include "host/model/sale_rules.hpp"

#include "kernels/core/tolerance.hpp"

#include <algorithm>
#include <ranges>

namespace sparsefolio::model {

namespace {

using kernels::infinity;
using kernels::Line;

bool is_loss(const Lot& lot) { return lot.gain < 0; }

bool has_two_orders(const SaleRules& rules) {
    return rules.takes_cheapest && std::ranges::any_of(rules.lots, is_loss) &&
           (rules.has_recent_twin || std::ranges::any_of(rules.lots, &Lot::is_recent));
}

std::vector<const Lot*> order_of(const SaleRules& rules, bool clears_recent_lots) {
    const bool takes_losses = clears_recent_lots || !has_two_orders(rules);
    std::vector<const Lot*> order;
    for (const Lot& lot : rules.lots) {
        if (takes_losses || !is_loss(lot)) { order.push_back(&lot); }
    }
    if (clears_recent_lots) {
        std::ranges::stable_sort(
            order, {}, [](const Lot* lot) { return std::pair(!lot->is_recent, lot->is_recent && is_loss(*lot)); });
    }
    return order;
}

template <class Order> void follow(const SaleRules& rules, const Order& order, std::vector<Stretch>& stretches) {
    const auto weight_of = [&](double shares) { return shares / rules.shares_of_a_step * rules.step; };
    auto recent_kept = std::ranges::count_if(rules.lots, &Lot::is_recent) + (rules.has_recent_twin ? 1 : 0);
    std::size_t lots_left = rules.lots.size();
    double shares_left = rules.shares;
    double ceiling = weight_of(shares_left);
    bool has_lost = false;
    std::array<double, 4> realised{}; // by selling down to the ceiling
    for (const Lot* lot : order) {
        const bool was_washed = has_lost && recent_kept > 0;
        recent_kept -= lot->is_recent ? 1 : 0;
        has_lost = has_lost || is_loss(*lot);
        shares_left = --lots_left == 0 ? 0 : std::max(shares_left - lot->shares, 0.0);
        Stretch stretch{{weight_of(shares_left), ceiling}};
        const std::array rates{lot->tax_rate, lot->gain, lot->is_short_term ? lot->gain : 0, -lot->gain};
        for (std::size_t k = 0; k < rates.size(); ++k) {
            stretch.lines.at(k) = {realised.at(k) + rates.at(k) * ceiling, -rates.at(k)};
            realised.at(k) += rates.at(k) * (ceiling - stretch.weights.lower);
        }
        ceiling = stretch.weights.lower;
        if (!was_washed && !(has_lost && recent_kept > 0)) { stretches.push_back(stretch); }
    }
    if (lots_left > 0 || (has_lost && recent_kept > 0)) { return; }
    Stretch& shorted = stretches.emplace_back(Stretch{{-infinity, 0}});
    std::ranges::transform(realised, shorted.lines.begin(), [](double all) { return Line{all}; });
}

const Stretch* stretch_with(std::span<const Stretch> stretches, double weight) {
    const auto found = std::ranges::lower_bound(stretches, weight, std::greater(),
                                                [](const Stretch& own) { return own.weights.lower; });
    return found != stretches.end() && found->weights.contains(weight) ? &*found : nullptr;
}

double tax_at(const Stretch& stretch, double weight) { return stretch[Realised::tax].at(weight); }

/// The weights at which a stretch of either list ends, or their taxes cross, from the top.
std::vector<double> cuts_of(std::span<const Stretch> first, std::span<const Stretch> second) {
    std::vector<double> cuts;
    for (const std::span<const Stretch> list : {first, second}) {
        for (const Stretch& own : list) { cuts.insert(cuts.end(), {own.weights.lower, own.weights.upper}); }
    }
    std::ranges::sort(cuts, std::greater());
    // The two orders add up the same shares with other rounding.
    const auto is_same = [](double above, double below) { return !(above - below > kernels::tolerance::dust); };
    cuts.erase(std::ranges::unique(cuts, is_same).begin(), cuts.end());
    for (std::size_t i = 1, ends = cuts.size(); i < ends; ++i) {
        const double middle = (cuts[i - 1] + cuts[i]) / 2;
        const Stretch* one = stretch_with(first, middle);
        const Stretch* other = stretch_with(second, middle);
        if (one == nullptr || other == nullptr) { continue; }
        const double crossing = middle + (tax_at(*one, middle) - tax_at(*other, middle)) /
                                             ((*other)[Realised::tax].slope - (*one)[Realised::tax].slope);
        if (crossing > cuts[i] + 4 * short_of_a_jump && crossing < cuts[i - 1] - 4 * short_of_a_jump) {
            cuts.push_back(crossing);
        }
    }
    std::ranges::sort(cuts, std::greater());
    return cuts;
}

/// Of two that cost the same, the one that takes no loss is preferred.
bool is_cheaper(const Stretch& own, const Stretch& other, double weight) {
    constexpr double rounding = 1e-15;
    return tax_at(own, weight) < tax_at(other, weight) + (own.clears_recent_lots ? -rounding : rounding);
}

/// Where the taxes of the two orders cross, either is the cheapest, and nobody could tell from the sale what it
/// realises.
bool is_in_doubt(const Stretch& own, const Stretch& other, double weight) {
    const auto differ = [&](Realised what) {
        return std::abs(own[what].at(weight) - other[what].at(weight)) > kernels::tolerance::dust;
    };
    return !differ(Realised::tax) && (differ(Realised::gain) || differ(Realised::short_term_gain));
}

/// A weight that is in doubt is left out, unless it may be a step, which has no neighbour to stand in for it.
void append_cheapest(std::span<const Stretch> first, std::span<const Stretch> second, bool is_in_steps,
                     std::vector<Stretch>& stretches) {
    const std::vector<double> cuts = cuts_of(first, second);
    const Stretch* above = nullptr;
    for (std::size_t i = 1; i < cuts.size(); ++i) {
        const double joint = cuts[i - 1];
        const double middle = std::isfinite(cuts[i]) ? (joint + cuts[i]) / 2 : -1;
        const Stretch* own = stretch_with(first, middle);
        const Stretch* other = stretch_with(second, middle);
        if (own == nullptr || (other != nullptr && is_cheaper(*other, *own, middle))) { own = other; }
        if (own != nullptr && own == above) {
            stretches.back().weights.lower = cuts[i];
        } else if (own != nullptr) {
            Stretch next = *own;
            next.weights = {cuts[i], joint};
            if (above != nullptr && above->clears_recent_lots != own->clears_recent_lots) {
                const bool has_joint = is_cheaper(*own, *above, joint);
                const bool is_left_out = !is_in_steps && is_in_doubt(*own, *above, joint);
                stretches.back().weights.lower += has_joint || is_left_out ? short_of_a_jump : 0;
                next.weights.upper -= !has_joint || is_left_out ? short_of_a_jump : 0;
            }
            stretches.push_back(next);
        }
        above = own;
    }
}

} // namespace

void set_floors(std::span<Stretch> stretches) {
    for (std::size_t i = 0; i < stretches.size(); ++i) {
        stretches[i].floor =
            i + 1 < stretches.size() ? (stretches[i].weights.lower + stretches[i + 1].weights.upper) / 2 : -infinity;
    }
}

const Stretch& stretch_at(std::span<const Stretch> stretches, double weight) {
    return *std::ranges::lower_bound(stretches, weight, std::greater(), &Stretch::floor);
}

void SaleRules::list_stretches(std::vector<Stretch>& stretches) const {
    const std::size_t first = stretches.size();
    if (!has_two_orders(*this)) {
        follow(*this, lots | std::views::transform([](const Lot& lot) { return &lot; }), stretches);
    } else {
        std::vector<Stretch> without_losses;
        std::vector<Stretch> cleared;
        follow(*this, order_of(*this, false), without_losses);
        follow(*this, order_of(*this, true), cleared);
        for (Stretch& own : cleared) { own.clears_recent_lots = true; }
        append_cheapest(without_losses, cleared, is_in_steps, stretches);
    }
    const double held = shares / shares_of_a_step * step;
    if (stretches.size() == first) { stretches.push_back({{held, held}}); }
    set_floors(std::span(stretches).subspan(first));
}

std::vector<const Lot*> SaleRules::order_down_to(double weight) const {
    std::vector<Stretch> stretches;
    if (has_two_orders(*this)) { list_stretches(stretches); }
    return order_of(*this, !stretches.empty() && stretch_at(stretches, weight).clears_recent_lots);
}

} // namespace sparsefolio::model
