#pragma once

#include "kernels/core/tolerance.hpp"
#include <algorithm>
#include <cmath>
#include <vector>

namespace sparsefolio::search {

using kernels::tolerance::same_score;

/// The scores at which searches from independent starts ended. The less they scatter, the less likely it is that
/// another search would do better.
class Consensus {
public:
    void add(double score) { scores_.insert(std::ranges::upper_bound(scores_, score), score); }

    [[nodiscard]] int searches() const { return static_cast<int>(scores_.size()); }

    /// The searches that ended no further above `best` than this share of it.
    [[nodiscard]] int votes(double best, double share = same_score) const {
        return static_cast<int>(std::ranges::upper_bound(scores_, best + share * std::abs(best)) - scores_.begin());
    }

    /// There must be a score.
    [[nodiscard]] double median() const { return scores_[scores_.size() / 2]; }

private:
    std::vector<double> scores_; // rising
};

} // namespace sparsefolio::search
