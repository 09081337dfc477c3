// What a part of the search needs in order to run by itself.
#pragma once

#include "host/cpu/cpu_executor.hpp"
#include "host/search/bound/markowitz.hpp"
#include "tests/support/requests.hpp"

namespace sparsefolio::testing {

struct SearchRig {
    SearchRig(const Market& market, const Target& target, const Limits& limits)
        : SearchRig(market, target, {data_of(market), limits}, model::layout_for(target, limits)) {}

    SearchRig(const Market& market, const Target& target, model::Mandate mandate, model::Layout layout)
        : constraints(data_of(market), std::move(mandate), layout), problem(constraints, target),
          covariance(data_of(market).covariance) {}

    /// Its bound is left out, so that every bound is that of the part under test.
    [[nodiscard]] search::Root root() const {
        search::Root solved =
            incumbent.settled() ? search::Root{} : search::solve_markowitz(context, problem, incumbent);
        solved.bound = -kernels::infinity;
        return solved;
    }

    [[nodiscard]] kernels::Portfolio moves_to(const Vector& x) const {
        kernels::Portfolio moves;
        for (int j = 0; j < std::ssize(x); ++j) {
            if (x[j] == constraints.origin(j)) { continue; }
            moves.assets.push_back(j);
            moves.weights.push_back(static_cast<double>(x[j]) - constraints.origin(j));
        }
        return moves;
    }

    /// For weights in whole shares, which were worked out with other rounding.
    [[nodiscard]] kernels::Portfolio moves_near(const Vector& x) const {
        kernels::Portfolio moves;
        for (int j = 0; j < std::ssize(x); ++j) {
            const kernels::Piece lattice{.step = constraints.mandate().assets[j].step};
            const double move =
                x[j] == 0 ? -constraints.origin(j) : lattice.on_step(static_cast<double>(x[j]) - constraints.origin(j));
            if (move == 0) { continue; }
            moves.assets.push_back(j);
            moves.weights.push_back(move);
        }
        return moves;
    }

    model::Constraints constraints;
    model::Problem problem;
    Options options;
    cpu::Workers workers{1};
    cpu::CovarianceCache covariance;
    cpu::CpuExecutor executor{constraints.view(), covariance, workers};
    search::Stopwatch clock;
    search::Context context{options, covariance, workers, executor, clock};
    search::Incumbent incumbent{problem, options, clock};
};

} // namespace sparsefolio::testing
