#pragma once

#include "host/search/heuristics/exchange_pool.hpp"

namespace sparsefolio::search {

/// For problems on which exchange searches end at very different optima. A population of good and unlike portfolios is
/// recombined: a child starts from the assets of two parents, is cut down to size, and is searched briefly. A
/// population that has stopped improving is replaced by a fresh one, so the results of populations are independent.
class Evolution {
public:
    /// A population is founded by descents from `anchor` under `order`. The pool must have a leader.
    Evolution(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool,
              Portfolio anchor, const kernels::Order& order);

    /// One generation, in which a search does at most about `work_limit`. Returns the work done.
    double breed(double work_limit);

    /// How many populations have ended on the leader since it took the lead.
    [[nodiscard]] int confirmations() const { return confirmations_; }
    [[nodiscard]] int populations() const { return populations_; } ///< that have ended

private:
    [[nodiscard]] int capacity() const;
    std::vector<Portfolio> founders(double& work);
    std::vector<Portfolio> children();
    void select_survivors();
    void end_population();

    const Context& context_;
    const Problem& problem_;
    Incumbent& incumbent_;
    ExchangePool& pool_;
    Portfolio anchor_;
    kernels::Order order_;
    int brood_;                    // children in a generation
    std::vector<Find> population_; // the best first
    std::optional<Find> confirmed_;
    int confirmations_ = 0;
    int populations_ = 0;
    int stale_generations_ = 0;
    std::uint64_t draws_ = 0;
};

} // namespace sparsefolio::search
