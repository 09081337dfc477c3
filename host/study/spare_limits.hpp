// Few of a thousand issuers' caps bind. So many limits on sums start as spares, and each joins the form once an answer
// breaks it or comes near. A bound without some of them holds with all.
#pragma once

#include "host/model/mandate.hpp"

#include <utility>

namespace sparsefolio::study {

class SpareLimits {
public:
    static bool are_needed(const model::Mandate& mandate);

    explicit SpareLimits(model::Mandate whole) : mandate_(std::move(whole)), spare_(std::exchange(mandate_.sums, {})) {}

    /// With the limits that have joined.
    [[nodiscard]] const model::Mandate& mandate() const { return mandate_; }

    /// So few that a conflict among them can be diagnosed, and that the Markowitz portfolio is held to them too.
    [[nodiscard]] bool are_moderate() const;

    /// Returns whether these weights break a spare limit. If so, it joins, with those that they are near.
    bool join_for(const model::Portfolio& weights);

private:
    model::Mandate mandate_;
    std::vector<model::SumLimit> spare_;
};

} // namespace sparsefolio::study
