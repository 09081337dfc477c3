#include "host/model/many_lots.hpp"

#include <algorithm>

namespace sparsefolio::model {

namespace {

/// The chord over some stretches, lowered until it is under them all.
Stretch under(std::span<const Stretch> stretches) {
    Stretch all{{stretches.back().weights.lower, stretches.front().weights.upper}};
    for (std::size_t k = 0; k < all.lines.size(); ++k) {
        const double rise =
            stretches.front().lines.at(k).at(all.weights.upper) - stretches.back().lines.at(k).at(all.weights.lower);
        kernels::Line& chord = all.lines.at(k);
        chord = {kernels::infinity, all.weights.is_point() ? 0 : rise / (all.weights.upper - all.weights.lower)};
        for (const Stretch& own : stretches) {
            for (const double end : {own.weights.lower, own.weights.upper}) {
                chord.offset = std::min(chord.offset, own.lines.at(k).at(end) - chord.slope * end);
            }
        }
    }
    all.weights.upper -= short_of_a_jump;
    return all;
}

} // namespace

Runs::Runs(std::span<const Stretch> stretches, std::span<const Realised> charged) : stretches_(stretches), starts_{0} {
    for (std::size_t i = 1; i < stretches.size(); ++i) {
        const auto is_concave = [&](Realised what) { return stretches[i][what].slope > stretches[i - 1][what].slope; };
        if (stretches[i].weights.upper != stretches[i - 1].weights.lower || std::ranges::any_of(charged, is_concave)) {
            starts_.push_back(i);
        }
    }
    starts_.push_back(stretches.size());
}

/// The last stretch, which sells all, stays as it is.
std::vector<Stretch> Runs::relaxed() const {
    const std::span<const Stretch> merged = stretches_.first(stretches_.size() - 1);
    const std::size_t groups = most - 1;
    std::vector<Stretch> stretches;
    for (std::size_t group = 0; group < groups; ++group) {
        const std::size_t first = group * merged.size() / groups;
        stretches.push_back(under(merged.subspan(first, (group + 1) * merged.size() / groups - first)));
    }
    stretches.back().weights.lower =
        std::max(stretches.back().weights.lower, stretches_.back().weights.upper + short_of_a_jump);
    stretches.push_back(stretches_.back());
    set_floors(stretches);
    return stretches;
}

std::vector<Stretch> Runs::around(double weight) const {
    const auto own = static_cast<std::size_t>(&stretch_at(stretches_, weight) - stretches_.data());
    const auto run = static_cast<std::size_t>(std::ranges::upper_bound(starts_, own) - starts_.begin()) - 1;
    const std::size_t window = most - 1;
    const std::size_t first = std::min(run - std::min(run, window / 2), size() - window);
    const std::span<const Stretch> near = stretches_.subspan(starts_[first], starts_[first + window] - starts_[first]);
    std::vector<Stretch> stretches(near.begin(), near.end());
    if (first + window < size()) { stretches.push_back(stretches_.back()); }
    set_floors(stretches);
    return stretches;
}

} // namespace sparsefolio::model
