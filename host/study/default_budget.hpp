// By default an account keeps at most 1% in cash. In a small one a single share or the fees may be more than that.
#pragma once

#include "host/model/constraints.hpp"

namespace sparsefolio::study {

/// Lower ends of the budget, in whole percent and falling, that leave room for the costs and for one lot: a typical
/// one, and then the dearest. There are none if the user has set that end, or the default has that room.
struct EasedBudgets {
    EasedBudgets(const Limits& limits, const model::Constraints& constraints);

    std::optional<double> typical;
    std::optional<double> widest;
};

/// What to say of a result that was found under `min_budget`, where the default gave none.
std::string budget_gave_way(const Limits& limits, double min_budget);

/// A warning, if the result under `min_budget` is much better than that under the default.
std::optional<std::string> cost_of_default_budget(const Result& by_default, const Result& eased, double min_budget,
                                                  bool is_relative);

} // namespace sparsefolio::study
