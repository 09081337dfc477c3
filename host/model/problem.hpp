#pragma once

#include "host/model/target.hpp"

namespace sparsefolio::model {

/// A portfolio's figures in the kernels' scale.
struct Figures {
    double variance = 0;        ///< zero if it is only rounding
    double capped_variance = 0; ///< likewise, judged by the weights alone and not by the holdings too
    double return_row = 0;
    double merit = 0;
    double gross_deviation = 0;
    std::vector<int> counts;
    double penalties = 0; ///< of the soft rows, which the merit takes off the return
};

/// One case in the kernels' form. With its constraints, this is all that a search sees of a request.
struct Problem {
    /// The target has been validated, and the constraints are in its layout.
    Problem(const Constraints& limits, const Target& target);

    const Constraints& constraints;
    Objective objective;
    kernels::CaseRows rows;
    kernels::CaseRows stated_rows; ///< without what the objective adds
    kernels::Goal goal;
    kernels::CountLimits counts;
    std::optional<int>
        minimised; ///< one of the first two counts. If so, the goal is the variance, which need only meet its cap
    int least_minimised = 0;       ///< by counting
    std::string refutation;        ///< the arithmetic by which there is no portfolio, or empty
    bool has_no_candidate = false; ///< the return is fixed at or below what the Sharpe ratio must beat

    [[nodiscard]] int assets() const { return constraints.market().assets(); }
    [[nodiscard]] const Covariance& covariance() const { return constraints.market().covariance; }
    [[nodiscard]] double variance_scale() const { return covariance().scale(); }

    /// The same limits with the least variance as the goal, and no cap.
    [[nodiscard]] Problem least_variance() const;

    /// Likewise with the cap, and with what the objective adds to the rows.
    [[nodiscard]] Problem least_variance_of_candidates() const;

    /// The same limits with no cap and no least return, and  V - 2 tilt R  as the goal.
    [[nodiscard]] Problem utility_at(double tilt) const;

    /// The goal's cap is one that a portfolio could reach.
    [[nodiscard]] bool has_cap() const { return goal.cap < constraints.largest_variance(); }

    /// The variance has no say.
    [[nodiscard]] bool is_linear() const { return goal.merit == kernels::Merit::expected_return && !has_cap(); }

    /// Sets a cap on the variance, in the kernels' scale.
    void cap_variance(double cap);

    /// The kernels' variance cancels where the answer has far less risk than the origins do. This is a layout with its
    /// origins near the answer, if that may be so, and otherwise the problem's own.
    [[nodiscard]] Layout accurate_layout() const;

    /// The return row's value for this return a period, in the data's units.
    [[nodiscard]] double return_row_at(double expected_return) const {
        return expected_return / constraints.return_scale() - return_offset_;
    }

    /// No state or count makes the problem differ from its relaxation.
    [[nodiscard]] bool is_convex() const;

    /// Under rows or a least count fewer swaps are feasible, and a search's estimates of them are less exact.
    [[nodiscard]] bool is_rugged() const;

    /// Of any moves, whether or not they meet the limits.
    [[nodiscard]] std::vector<int> counts_of(const Portfolio& moves) const;
    [[nodiscard]] Figures figures(const Portfolio& moves) const;

    /// How far counts are from these limits and the model's own; and how many moves that calls for, at about most.
    [[nodiscard]] int excess(const std::vector<int>& values, const kernels::CountLimits& limits) const;
    [[nodiscard]] int moves_to_repair(const Portfolio& moves, kernels::CountLimits limits) const;

    [[nodiscard]] bool meets_rows(const Portfolio& moves) const;

    /// The final check, which every reported portfolio has passed. Gives its figures if it does.
    [[nodiscard]] std::optional<Figures> check(const Portfolio& moves) const;

    /// Its two parts.
    [[nodiscard]] bool is_on_steps(const Portfolio& moves) const;
    [[nodiscard]] std::optional<Figures> check_but_for_steps(const Portfolio& moves) const;

    /// The moves to the mandate's start. One that only rounding keeps from a step, or from the end of a piece, is put
    /// there.
    [[nodiscard]] Portfolio start() const;

    /// Of some weights, a period, with what their cash earns.
    [[nodiscard]] double expected_return(const Portfolio& weights) const;

    /// A count or a merit, or a bound on one, as the objective's value in the user's units.
    [[nodiscard]] double reported(double score) const;

    /// The same for a difference of one between two scores, but yearly if the target is.
    [[nodiscard]] double stated_unit() const;

private:
    [[nodiscard]] double tolerance_for(const Portfolio& moves) const;
    [[nodiscard]] std::vector<double> row_values(const Portfolio& moves) const;
    [[nodiscard]] bool are_met(std::span<const double> values, double leeway) const;
    [[nodiscard]] Figures figures(const Portfolio& moves, std::span<const double> values,
                                  std::vector<int> own_counts) const;
    void limit_return(const Target& target);
    void limit_turnover(const Target& target);
    void limit_counts(const Target& target);
    void choose_goal(const Target& target);

    void refute(const std::string& reason);

    double periods_;           // of the target
    double risk_free_;         // a period
    double return_offset_ = 0; // the scaled return less the return row's value
    bool has_count_limit_ = false;
};

} // namespace sparsefolio::model
