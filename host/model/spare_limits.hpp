// Few of a thousand issuers' caps bind. So many limits on sums start as spares, and each joins the form once an answer
// breaks it or comes near. A bound without some of them holds with all.
//
// Without shorts no member can be above its group's cap, which keeps most caps from ever joining, and tightens the
// perspective bound.
#pragma once

#include "host/model/mandate.hpp"

namespace sparsefolio::model {

class SpareLimits {
public:
    static bool are_needed(const Mandate& mandate);

    /// If they are not needed, all limits have joined from the start.
    explicit SpareLimits(Mandate whole);

    /// With the limits that have joined; and the others.
    [[nodiscard]] const Mandate& mandate() const { return mandate_; }
    [[nodiscard]] std::span<const SumLimit> spare() const { return spare_; }

    /// So few that a conflict among them can be diagnosed, and that the Markowitz portfolio is held to them too.
    [[nodiscard]] bool are_moderate() const;

    [[nodiscard]] bool are_met_by(const Portfolio& weights) const;

    /// Returns whether these weights break a spare limit. If so, it joins, with those that they are near.
    bool join_for(const Portfolio& weights);

    /// That has lowered some asset's upper bound. A conflict or a shadow price is the group's, and so needs it undone.
    [[nodiscard]] bool has_capped_members() const { return !uncapped_.empty(); }
    [[nodiscard]] SpareLimits with_members_uncapped() const;

private:
    void cap_members();

    Mandate mandate_;
    std::vector<SumLimit> spare_;
    std::vector<double> uncapped_; // the assets' own upper bounds
};

} // namespace sparsefolio::model
