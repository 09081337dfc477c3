#pragma once

#include "host/search/heuristics/batch_runner.hpp"

namespace sparsefolio::search {

/// The settings of a descent under this cap on the variance.
kernels::Order descent_order(const Options& options, const Problem& problem, double cap);

/// Swaps min(20, K/2) held assets, at least one, for unheld ones. Gives the job that descends from there.
kernels::Job perturbed(const Portfolio& portfolio, const kernels::ModelView& model, kernels::Key key);

/// Monotonic basin hopping with multistart (section 4 of the paper), for many chains in step.
class BasinHopping {
public:
    /// Every descent takes its settings from `order`. `anchor` meets that order's cap.
    BasinHopping(const Context& context, const Problem& problem, Incumbent& incumbent, Portfolio anchor,
                 const kernels::Order& order, int chains);

    /// One local search in each of the first `count` chains. Returns the work done.
    double hop(int count);

    /// Where the last hop's local searches ended, leaving out those that failed.
    [[nodiscard]] std::vector<Portfolio> optima() const;

private:
    struct Walk {
        Portfolio best; // empty before the first start, and after a descent from a start has failed
        double objective = kernels::infinity;
        int failures = 0;
    };

    kernels::Job propose(int chain);
    void accept_if_better(int chain, const kernels::Job& job);

    Incumbent& incumbent_;
    kernels::ModelView model_;
    BatchRunner runner_;
    Portfolio anchor_;
    kernels::Order order_;
    int patience_;
    std::vector<Walk> walks_;
    std::vector<kernels::Job> jobs_;
    std::uint64_t step_ = 0;
};

} // namespace sparsefolio::search
