// The weights that a mandate allows one asset. Every limit on a single asset ends up here.
#pragma once

#include "host/model/mandate.hpp"

#include <array>
#include <span>

namespace sparsefolio::model {

/// From the first to the last of these weights that is whole steps from the holding, but for rounding. It may be empty.
Interval on_steps(Interval weights, double held, double step);

/// What counting needs to know of an asset.
struct Extent {
    double highest = 0;  ///< weight, or zero if that is more
    double smallest = 0; ///< size that is not zero, or infinity
    bool must_hold = false;
    bool must_trade = false;
};

class Positions {
public:
    Positions(const Mandate& mandate, int asset);

    [[nodiscard]] bool may_be_zero() const { return may_be_zero_; }
    [[nodiscard]] bool may_be_kept() const { return may_be_kept_; }

    [[nodiscard]] bool allows(double weight) const;

    /// The other weights, in rising order. A range may include those two.
    [[nodiscard]] std::span<const Interval> ranges() const {
        return is_cut_ ? std::span<const Interval>(cut_ranges_) : std::span(ranges_.data(), range_count_);
    }

    [[nodiscard]] Extent extent() const;

private:
    void add_range(Interval range, double min_trade);
    void keep(Interval range);
    void leave_out_barred_sales(std::span<const Stretch> stretches);

    double held_;
    double step_;
    Interval bounds_;
    bool may_be_zero_;
    bool may_be_kept_;
    std::array<Interval, 3> ranges_; // the short ones and the long ones, of which a least trade may cut one in two
    std::size_t range_count_ = 0;
    std::vector<Interval> cut_ranges_; // in their place, where some sales are barred
    bool is_cut_ = false;
};

} // namespace sparsefolio::model
