#pragma once

#include "host/search/bound/markowitz.hpp"
#include "kernels/tuning.hpp"

namespace sparsefolio::search {

/// What the schedule needs to know of a problem before anything has been solved.
struct Kind {
    Kind(const Problem& problem, const Options& options)
        : has_opening((problem.covariance().is_factor_model() || !problem.constraints.view().is_straight()) &&
                      (!problem.is_linear() || problem.is_convex())),
          is_in_haste(options.time_limit && *options.time_limit * kernels::work_of::second < root_work(problem)),
          needs_markowitz(!has_opening || is_in_haste || !(needs_only_a_start(problem) || lacks_limits(problem))),
          has_kink(problem.goal.merit == kernels::Merit::variance ? has_least_return(problem) && !problem.minimised
                                                                  : problem.has_cap()) {}

    bool has_opening; ///< one Team takes the whole case, before any other search
    bool is_in_haste; ///< the time limit may come before the perspective's root is solved
    bool needs_markowitz;
    bool has_kink; ///< a cap or a least return may hold the merit back

private:
    static bool has_least_return(const Problem& problem) {
        const kernels::Interval returns = problem.stated_rows.returns;
        return returns.lower > -problem.constraints.out_of_reach(kernels::return_row) && !returns.is_point();
    }

    /// A Markowitz portfolio that ignores hundreds of spare limits would not be reported, and a utility needs none.
    static bool lacks_limits(const Problem& problem) {
        return problem.constraints.mandate().lacks_many_sums && problem.goal.merit == kernels::Merit::utility &&
               !problem.has_cap();
    }

    /// Each step is the assets times the factors squared.
    static double root_work(const Problem& problem) {
        const int rank = problem.constraints.view().covariance.rank;
        return tuning::opening::most_newton_steps * problem.assets() *
               (kernels::squared(rank > 0 ? rank : problem.assets()) + kernels::work_of::member);
    }
};

} // namespace sparsefolio::search
