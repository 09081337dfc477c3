#include "host/model/piece_list.hpp"

#include "kernels/core/tolerance.hpp"

#include <stdexcept>
#include <tuple>
#include <utility>

namespace sparsefolio::model {

using kernels::State;

namespace {

State state_after(State state, int by = 1) {
    if (static_cast<int>(state) + by >= kernels::max_states) { throw std::logic_error("an asset has too many states"); }
    return static_cast<State>(static_cast<int>(state) + by);
}

bool agree_at(Line first, Line second, double weight) {
    const double terms = std::abs(first.offset) + std::abs(second.offset) + std::abs(first.slope * weight);
    return std::abs(first.at(weight) - second.at(weight)) <= kernels::tolerance::roundoff * terms;
}

/// In all that shapes their pieces, but for their steps.
bool are_alike(const AssetTerms& first, AssetTerms second) {
    second.benchmark = first.benchmark;
    second.start = first.start;
    second.step = first.step;
    return first == second;
}

/// Small weights come first, then of two ranges that start together a point, and then the long one.
auto rank_of(Interval weights) { return std::tuple(std::abs(weights.nearest(0)), !weights.is_point(), -weights.upper); }

} // namespace

PieceList::PieceList(const Mandate& mandate, std::vector<Feature> summed, const std::vector<Feature>& counted,
                     bool may_keep_holdings)
    : mandate_(mandate), features_(std::move(summed)), summed_(features_.size()),
      may_keep_holdings_(may_keep_holdings) {
    features_.insert(features_.end(), counted.begin(), counted.end());
}

void PieceList::make(int asset, double origin) {
    // Most mandates treat all assets alike.
    const AssetTerms& terms = mandate_.assets[asset];
    if (terms_ != nullptr && are_alike(*terms_, terms) && terms_->step == terms.step &&
        origin == entries_.front().weights.lower) {
        return;
    }
    const Positions positions(mandate_, asset);
    extent_ = positions.extent();
    const bool is_alike = terms_ != nullptr && differs_only_in_steps(terms, origin, positions);
    terms_ = &terms;
    if (is_alike) {
        entries_.back().weights = positions.ranges().front();
        entries_.back().step = terms.step;
        return;
    }
    lines_.clear();
    ranges_.clear();
    list_breakpoints(mandate_, terms, breakpoints_);
    for (const Interval range : positions.ranges()) { add_range(range); }
    if (terms_->step != 0) { put_on_steps(); }

    entries_.assign(1, entry_for({origin, origin}));
    for (const double weight : {0.0, may_keep_holdings_ ? terms_->held : 0}) {
        if (weight == origin || weight == entries_.back().weights.lower || !positions.allows(weight)) { continue; }
        Entry point = entry_for({weight, weight});
        point.state = state_after(entries_.back().state);
        if (!is_covered(point)) { entries_.push_back(point); }
    }

    const auto points = static_cast<int>(entries_.size());
    for (Entry range : ranges_) {
        const auto is_same_point = [&](const Entry& point) {
            return range.weights.is_point() && range.weights.lower == point.weights.lower;
        };
        if (std::any_of(entries_.begin(), entries_.begin() + points, is_same_point)) { continue; }
        range.state = state_after(range.state, points);
        entries_.push_back(range);
    }
    for (int rank = 0; Entry& entry : entries_) { entry.rank = rank++; }
    if (std::ssize(entries_) > points + 1) {
        std::sort(entries_.begin() + points, entries_.end(), [](const Entry& first, const Entry& second) {
            return rank_of(first.weights) < rank_of(second.weights);
        });
    }
    allowed_ = positions.allows(origin) ? only(State::origin) : 0;
    for (const Entry& entry : std::span(entries_).subspan(1)) { allowed_ |= only(entry.state); }
}

/// From the last asset: neither is held, and each has one range, with no breakpoint on or between the two. They then
/// have the same lines.
bool PieceList::differs_only_in_steps(const AssetTerms& terms, double origin, const Positions& positions) const {
    if (terms.held != 0 || origin != 0 || entries_.size() != 2 || entries_.front().weights.lower != 0 ||
        positions.ranges().size() != 1) {
        return false;
    }
    const Interval own = positions.ranges().front();
    const Interval last = entries_.back().weights;
    const double end = std::min(mandate_.large_weight - kernels::tolerance::roundoff, reach());
    return are_alike(*terms_, terms) && std::min(own.lower, last.lower) > 0 && std::max(own.upper, last.upper) < end;
}

/// The rows already keep a weight within this.
double PieceList::reach() const { return std::max(mandate_.budget.upper, 1.0) + mandate_.max_short; }

PieceList::Entry PieceList::entry_for(Interval weights) {
    const Entry entry{.weights = weights, .first_line = lines_.size()};
    for (const Feature feature : features_) {
        lines_.push_back(feature(mandate_, *terms_, (weights.lower + weights.upper) / 2));
    }
    return entry;
}

void PieceList::add_range(Interval range) {
    // A bound that is never met makes no degenerate pivot.
    range = {std::max(range.lower, -2 * reach()), range.contains(reach()) ? 2 * reach() : range.upper};
    // A range that starts where positions become large has one weight that is not. A sum may miss it by rounding.
    const auto is_edge = [&](double size) {
        return std::abs(size - mandate_.large_weight) <= kernels::tolerance::roundoff;
    };
    if (is_edge(range.lower)) { range = {mandate_.large_weight, std::max(range.upper, mandate_.large_weight)}; }
    if (is_edge(-range.upper)) { range = {std::min(range.lower, -mandate_.large_weight), -mandate_.large_weight}; }

    if (is_edge(range.lower) && !range.is_point()) { add_part({range.lower, range.lower}); }
    for (const double cut : breakpoints_) {
        if (cut > range.lower && cut < range.upper) { add_part({std::exchange(range.lower, cut), cut}); }
    }
    add_part(range);
    if (is_edge(-range.upper) && !range.is_point()) { add_part({range.upper, range.upper}); }
}

void PieceList::add_part(Interval part) {
    Entry entry = entry_for(part);
    entry.step = terms_->step;
    if (!ranges_.empty()) {
        Entry& last = ranges_.back();
        const bool same_state = continues_convexly(last, entry);
        bool is_straight = same_state;
        for (std::size_t k = 0; k < summed_; ++k) {
            is_straight = is_straight && line(last, k).slope == line(entry, k).slope;
        }
        if (is_straight) {
            last.weights.upper = part.upper;
            return;
        }
        entry.state = same_state ? last.state : state_after(last.state);
    }
    ranges_.push_back(entry);
}

/// Only the steps matter, so a chord stands in where a state bends between two. It keeps the state in one part.
void PieceList::put_on_steps() {
    off_steps_.swap(ranges_);
    ranges_.clear();
    for (Entry entry : off_steps_) {
        entry.weights = on_steps(entry.weights, terms_->held, entry.step);
        if (entry.weights.is_empty()) { continue; }
        if (!ranges_.empty() && ranges_.back().state == entry.state) {
            const Entry below = ranges_.back();
            if (below.weights.is_point()) { ranges_.pop_back(); }
            if (below.weights.upper < entry.weights.lower) { ranges_.push_back(chord(below, entry)); }
            if (entry.weights.is_point() && !ranges_.empty() && ranges_.back().state == entry.state) { continue; }
        }
        ranges_.push_back(entry);
    }
}

PieceList::Entry PieceList::chord(const Entry& below, const Entry& above) {
    const Entry entry{{below.weights.upper, above.weights.lower}, above.step, above.state, lines_.size()};
    const auto [from, to] = entry.weights;
    for (std::size_t k = 0; k < features_.size(); ++k) {
        const double start = line(below, k).at(from);
        // Rounding must not make the state concave.
        const double slope =
            std::clamp((line(above, k).at(to) - start) / (to - from), line(below, k).slope, line(above, k).slope);
        lines_.push_back({start - slope * from, slope});
    }
    return entry;
}

bool PieceList::continues_convexly(const Entry& below, const Entry& above) const {
    const double joint = above.weights.lower;
    for (std::size_t k = 0; k < features_.size(); ++k) {
        if (!agree_at(line(below, k), line(above, k), joint) || line(above, k).slope < line(below, k).slope) {
            return false;
        }
    }
    return below.weights.upper == joint;
}

/// A range has the point, and the same features there.
bool PieceList::is_covered(const Entry& point) const {
    const double weight = point.weights.lower;
    const double move = weight - terms_->held;
    return std::ranges::any_of(ranges_, [&](const Entry& range) {
        bool same = range.weights.contains(weight) && kernels::Piece{.step = range.step}.on_step(move) == move;
        for (std::size_t k = 0; k < features_.size(); ++k) {
            same = same && agree_at(line(point, k), line(range, k), weight);
        }
        return same;
    });
}

} // namespace sparsefolio::model
