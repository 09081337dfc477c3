// A chain between rounds: plain data that is copied to the device and back.
#pragma once

#include "kernels/core/goal.hpp"
#include "kernels/core/random.hpp"
#include "kernels/qp/working_set.hpp"

namespace sparsefolio::kernels {

enum class Task : std::uint8_t {
    descend,  ///< FW1-RD from a start
    exchange, ///< tabu search over swaps
};

enum class Concave : std::uint8_t { log, exp };

enum class Phase : std::uint8_t {
    fresh,
    waiting, ///< for the pricing of its portfolio
    done,
    failed,
    overflow, ///< it needs a larger Shape
    too_long, ///< one of its rounds is too much for a launch on a card
};

/// What the host asks of a chain. Variances are in the model's scale.
struct Order {
    Task task = Task::descend;
    Concave concave = Concave::log;
    CaseRows rows;
    Goal goal; ///< a descent heeds only its cap
    Key key = 0;
    int max_rounds = 1000;        ///< by default only a guard against cycling
    double work_limit = infinity; ///< the chain ends once it has done this much

    double random_share = 0; ///< descend: the start is its sparse part plus this much of a random point

    CountLimits counts;        ///< exchange
    bool lowers_count = false; ///< whenever the cap is met, the limit on `lowered` falls below what was reached
    int lowered = moved_count;
    int lowest = 0;     ///< less is known not to meet the cap
    int candidates = 0; ///< outside assets that a round may swap in
    int moves = 0;      ///< a round ends after this many moves without a new best
    int kicks = 0;      ///< forced random swaps before the first round's search
    int tries = 0;      ///< exact solves for one move, if it is to have more than a few
};

struct Chain {
    Order order;
    Phase phase = Phase::fresh;
    int round = 0;
    int steps = 0;          ///< of a descent, after the first
    int held = 0;           ///< entries of the current portfolio
    int companion_held = 0; ///< entries of the companion portfolio
    int candidates = 0;     ///< assets that pricing chose for the next round
    double variance = infinity;
    double objective = infinity; ///< descend: the concave stand-in for the count; exchange: the merit
    double gross_deviation = 0;
    double t = 0;
    double cost_offset = 0;
    double random_scale = 0; ///< turns an exponential draw into a weight of the start
    double work = 0;
};

/// The room that each chain of a batch has.
struct Shape {
    int held = 0;
    int candidates = 0;
};

/// One chain's arrays. The companion portfolio of a descent is the sparse part of its start, whose assets
/// also lead the current portfolio. That of an exchange is the sparsest one found under the cap.
struct ChainView {
    Chain* chain;
    Holdings current;
    Holdings companion;
    double* multipliers; ///< by row, the return's with its weight in the objective; then by count, negative where an
                         ///< exchange is under its least
    int* candidates;
};

/// Each chain's arrays are contiguous, so the lanes of its Team read them coalesced.
struct BatchView {
    Shape shape;
    Chain* chains = nullptr;
    Rows<int> assets; ///< rows 2c and 2c + 1 are chain c's current and companion portfolios
    Rows<double> weights;
    Rows<double> multipliers;
    Rows<int> candidates;

    SF_INLINE ChainView operator[](int c) const {
        return {chains + c,
                {assets[2 * c], weights[2 * c]},
                {assets[2 * c + 1], weights[2 * c + 1]},
                multipliers[c],
                candidates[c]};
    }
};

/// The paper's stand-ins for "x is held", shifted to be zero at zero.
inline constexpr double log_epsilon = 1e-6;
inline constexpr double exp_steepness = 30;

SF_INLINE double concave_value(Concave concave, double x) {
    return concave == Concave::log ? ::log1p(x / log_epsilon) : -::expm1(-exp_steepness * x);
}

SF_INLINE double concave_slope(Concave concave, double x) {
    return concave == Concave::log ? 1 / (log_epsilon + x) : exp_steepness * ::exp(-exp_steepness * x);
}

/// The random part of a descent's start at one asset.
SF_INLINE double random_weight(const Chain& chain, int asset) {
    return chain.random_scale > 0 ? chain.random_scale * exponential(derive(chain.order.key, asset)) : 0;
}

/// Keeps the QP's portfolio and what pricing needs to know of it.
template <class Team>
SF_KERNEL void store_current(const WorkingSet<Team>& set, ChainView view, Chain& chain, int pinned = 0) {
    const ActiveSet<Team>& qp = set.qp();
    chain.held = set.store(view.current, pinned);
    chain.variance = qp.variance();
    chain.gross_deviation = qp.gross_deviation();
    qp.team().each(qp.storage().rows, [&](int r) { view.multipliers[r] = set.multiplier(r); });
}

SF_INLINE Phase phase_after(QpStatus failure) {
    return failure == QpStatus::overflow ? Phase::overflow : Phase::failed;
}

} // namespace sparsefolio::kernels
