// Lots that go in a set order may give an asset more states than the kernels number. Such a request is solved twice:
// relaxed, for its bound and about where each asset ends; and then exactly, among the lots near there.
#pragma once

#include "host/model/sale_rules.hpp"

namespace sparsefolio::model {

/// One asset's stretches, in runs over which all that is `charged` is convex.
class Runs {
public:
    /// An asset has a few more states than runs, such as for buying and for a short.
    static constexpr std::size_t most = kernels::max_states - 10;

    Runs(std::span<const Stretch> stretches, std::span<const Realised> charged);

    [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }

    /// Each of these has at most that many runs. The first realises no more than the stretches do, at any weight.
    [[nodiscard]] std::vector<Stretch> relaxed() const;
    [[nodiscard]] std::vector<Stretch> around(double weight) const;

private:
    std::span<const Stretch> stretches_;
    std::vector<std::size_t> starts_; // of each run, and then the end
};

} // namespace sparsefolio::model
