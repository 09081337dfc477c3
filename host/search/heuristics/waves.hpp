#pragma once

#include "host/search/heuristics/basin_hopping.hpp"
#include "host/search/heuristics/evolution.hpp"

namespace sparsefolio::search {

/// The default method's search for better portfolios, and the rules for when it has done enough.
class Waves {
public:
    /// `anchor` meets the rows, and is where descents set out from. `spent` is the work that the search has had so far.
    Waves(const Context& context, const Problem& problem, Incumbent& incumbent, ExchangePool& pool, Portfolio anchor,
          double spent);

    /// Waves of chains until the work limit is spent, or nearly all of them have ended on one portfolio.
    void search();

    /// The chains have ended far apart, the bound leaves room for a better answer, and the effort allows a population.
    [[nodiscard]] bool needs_evolution() const;

    /// While that is so: a few more waves; and populations until they agree.
    void settle_doubt();
    void evolve_while_in_doubt(double usual_work);

    /// One population, or as much of it as this work allows.
    void evolve_once(double work);

    /// The search's time slice in a long run, beside proofs that get this much work.
    void run_time_slice(double proofs_work);

private:
    [[nodiscard]] kernels::Order order_for_starts(kernels::Key key) const;
    [[nodiscard]] bool is_unanimous() const;
    [[nodiscard]] bool is_in_doubt() const;
    void wave(long descents);
    double breed();

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    Incumbent& incumbent_;
    ExchangePool& pool_;
    Portfolio anchor_;
    double work_left_;
    int chains_;
    std::optional<BasinHopping> hopping_;
    std::unique_ptr<Evolution> evolution_;
    double credit_ = 0; // work that the time slices have been given and not used
};

/// The most work for one chain.
double chain_work(const Options& options);

} // namespace sparsefolio::search
