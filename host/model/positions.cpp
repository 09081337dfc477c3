#include "host/model/positions.hpp"

#include "kernels/core/tolerance.hpp"

namespace sparsefolio::model {

namespace {

constexpr double leeway = kernels::tolerance::least_conflict;

/// Holdings that were saved from a result may be this far outside its limits, which is no reason to trade.
constexpr double holdings_leeway = kernels::tolerance::given_back;

bool nearly_contains(Interval range, double weight) {
    return weight >= range.lower - holdings_leeway && weight <= range.upper + holdings_leeway;
}

} // namespace

Positions::Positions(const Mandate& mandate, int asset)
    : held_(mandate.assets[asset].held), step_(mandate.assets[asset].step), bounds_(mandate.assets[asset].bounds) {
    const AssetTerms& terms = mandate.assets[asset];
    const double least = std::max(terms.size.lower, terms.denomination);
    const double most = terms.size.upper;
    const bool open = !terms.excluded && terms.size.lower <= most && most > 0;
    const bool shorts = open && mandate.max_short > 0 && terms.size.lower <= mandate.max_short;
    const bool is_dust = std::abs(held_) <= holdings_leeway;
    const bool fits = (held_ > 0 || is_dust ? open : shorts) && nearly_contains(terms.size, std::abs(held_)) &&
                      nearly_contains(bounds_, held_);
    // Dust that cannot be kept may go whatever the least trade, or it would force a purchase.
    may_be_zero_ = !terms.required && (bounds_.contains(0) || (is_dust && !fits && nearly_contains(bounds_, 0))) &&
                   (held_ == 0 || std::abs(held_) >= terms.trade.lower - leeway || (is_dust && !fits));
    may_be_kept_ = held_ == 0 ? may_be_zero_ : fits;
    const double least_trade = std::max(terms.trade.lower, step_);
    if (shorts && least > 0) { add_range({-most, -least}, least_trade); }
    if (open) { add_range({shorts && least == 0 ? -most : least, most}, least_trade); }
    if (terms.has_barred_sales) { leave_out_barred_sales(mandate.stretches_of(terms)); }
}

void Positions::leave_out_barred_sales(std::span<const Stretch> stretches) {
    std::vector<Interval> open{{held_, kernels::infinity}};
    for (const Stretch& own : stretches) {
        if (own.weights.upper == open.back().lower) {
            open.back().lower = own.weights.lower;
        } else {
            open.push_back(own.weights);
        }
    }
    may_be_zero_ = may_be_zero_ && open.back().contains(0);
    std::ranges::reverse(open);
    for (const Interval range : ranges()) {
        for (const Interval part : open) {
            const Interval both{std::max(range.lower, part.lower), std::min(range.upper, part.upper)};
            if (const Interval own = on_steps(both, held_, step_); !own.is_empty()) { cut_ranges_.push_back(own); }
        }
    }
    is_cut_ = true;
}

/// A least trade cuts a hole around the weight that is held now.
void Positions::add_range(Interval range, double min_trade) {
    range = {std::max(range.lower, bounds_.lower), std::min(range.upper, bounds_.upper)};
    if (range.is_empty()) { return; }
    if (min_trade == 0) {
        keep(range);
        return;
    }
    if (held_ - min_trade >= range.lower - leeway) { keep({range.lower, range.nearest(held_ - min_trade)}); }
    if (held_ + min_trade <= range.upper + leeway) { keep({range.nearest(held_ + min_trade), range.upper}); }
}

void Positions::keep(Interval range) {
    range = on_steps(range, held_, step_);
    if (!range.is_empty()) { ranges_.at(range_count_++) = range; }
}

Interval on_steps(Interval weights, double held, double step) {
    if (step == 0) { return weights; }
    const double hair = std::min(kernels::tolerance::dust * (1 + std::abs(held)), step / 4);
    return {held + std::ceil((weights.lower - held - hair) / step) * step,
            held + std::floor((weights.upper - held + hair) / step) * step};
}

bool Positions::allows(double weight) const {
    if (weight == 0 || weight == held_) { return weight == 0 ? may_be_zero_ : may_be_kept_; }
    return std::ranges::any_of(ranges(), [&](Interval range) { return range.contains(weight); });
}

Extent Positions::extent() const {
    Extent extent{.smallest = kernels::infinity, .must_hold = !may_be_zero_, .must_trade = !may_be_kept_};
    const auto take_in = [&](Interval weights) {
        extent.highest = std::max(extent.highest, weights.upper);
        extent.smallest = std::min(extent.smallest, std::abs(weights.nearest(0)));
    };
    if (may_be_kept_ && held_ != 0) { take_in({held_, held_}); }
    std::ranges::for_each(ranges(), take_in);
    return extent;
}

} // namespace sparsefolio::model
