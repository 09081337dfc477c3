#include "host/search/automatic.hpp"

#include "host/search/basin_hopping.hpp"
#include "host/search/first_portfolio.hpp"
#include "host/search/provers.hpp"

#include <climits>

namespace sparsefolio::search {

using namespace kernels;

namespace {

/// Multiply-adds for the waves of a search. A larger universe has more local optima, and so gets more.
double allowance(const Problem& problem) {
    return std::max(100 * squared(std::min(problem.constraints.market().assets(), 3000)),
                    problem.is_rugged() ? 1.5e8 : 0);
}

class Automatic {
public:
    Automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
              Standing& standing)
        : context_(context), options_(context.options), problem_(problem), root_(root),
          anchor_(root.anchor(problem).portfolio), standing_(standing),
          pool_(context, problem, standing, derive(options_.seed, 1)),
          provers_(context, problem, standing, pool_, markowitz, root),
          search_work_(allowance(problem) * options_.effort) {}

    void run() {
        if (root_.outgrows_chains()) {
            bound_alone();
            return;
        }
        start();
        if (!standing_.finished()) { search_work_ -= pool_.polish_leader(6 * chain_work()); }
        provers_.prove_a_little(1e7 * options_.effort);
        for (int turn = 0; turn < 5 && lacks_a_start(); ++turn) {
            seek_a_start(1e7 * std::pow(4, turn) * options_.effort);
        }
        provers_.bound_while_promising(2e8 * options_.effort);
        search_in_waves();
        provers_.prove_a_little((problem_.is_rugged() ? 2e8 : 3e7) * options_.effort);
        provers_.bound_while_promising(std::clamp(1.5e5 * problem_.constraints.market().assets(), 1e9, 6e9) *
                                       options_.effort);
        provers_.raise_count_bound(2e6 * options_.effort);
        if (options_.prove) { prove_to_the_end(); }
    }

private:
    /// Only the perspective bound and its roundings work at any size.
    void bound_alone() {
        while (provers_.has_diagonal() && !standing_.finished() && !provers_.perspective().exhausted()) {
            provers_.perspective().advance(2e9 * options_.effort);
            if (!options_.prove || standing_.status() == Status::optimal) { return; }
        }
    }

    /// The perspective relaxation is far nearer to the answer than the plain one, and often proves it.
    void start() {
        const bool is_small = anchor_.size() <= 400;
        // A time limit may come before the root is solved, and the other goals need a portfolio to beat.
        const bool cuts_first =
            !provers_.has_diagonal() || problem_.goal.merit != Merit::variance || (is_small && options_.time_limit);
        if (cuts_first && anchor_.size() <= max_support) { pool_.trim(anchor_); }
        if (provers_.has_diagonal() && bounds_first()) {
            for (int turn = 0; turn < 200 && provers_.perspective().relaxed().empty() &&
                               !provers_.perspective().exhausted() && !standing_.finished();
                 ++turn) {
                provers_.perspective().advance(1);
            }
            provers_.bound_while_promising(4e8 * options_.effort);
        }
        if (!provers_.has_diagonal() || standing_.settled()) { return; }
        const Portfolio& relaxed = provers_.perspective().relaxed();
        if (!relaxed.empty() && relaxed.size() <= max_support) { pool_.trim(relaxed); }
        if (pool_.leader() == nullptr) { pool_.trim(is_small ? anchor_ : root_.stages.front().portfolio); }
        if (!is_small) {
            anchor_ = standing_.found() && standing_.best().size() <= max_support ? standing_.best()
                                                                                  : root_.stages.front().portfolio;
        }
    }

    /// A dense matrix must be split first. That pays where buy-ins cut down a relaxation that holds most of the assets.
    [[nodiscard]] bool bounds_first() const {
        const ModelView& model = problem_.constraints.view();
        return has_own_diagonal(model) ||
               (problem_.constraints.has_holes() && 2 * root_.stages.back().portfolio.size() > model.assets);
    }

    /// Without a limit, one chain with many rows or a large support would take many times the whole allowance.
    [[nodiscard]] double chain_work() const { return 4e8 * std::max(options_.effort, 1.0); }

    /// No portfolio is known that meets the limits, even leaving the cap aside.
    [[nodiscard]] bool lacks_a_start() const {
        const Portfolio* leader = pool_.leader();
        return !standing_.found() && !standing_.settled() && !standing_.out_of_grace() &&
               (leader == nullptr || problem_.counts.excess(problem_.counts_of(*leader)) > 0);
    }

    /// A proof takes turns with the walks, since they cannot tell that there is nothing to find.
    void seek_a_start(double work) {
        if (!first_) { first_.emplace(context_, problem_, standing_, anchor_, derive(options_.seed, 2)); }
        const std::vector<Portfolio> starts = first_->advance(work);
        for (const Portfolio& start : starts) { standing_.offer(start); }
        if (starts.empty()) {
            provers_.prove_a_little(work / 4);
        } else if (!standing_.finished()) {
            search_work_ -= pool_.search(starts, 0, chain_work());
        }
    }

    /// The more work there is, the more chains share it, so that it can fill more cores.
    [[nodiscard]] int chain_count() const {
        const int for_cpu = static_cast<int>(std::clamp(search_work_ / 1e8, 2.0, 128.0)) * 2;
        return options_.chains.value_or(std::max(for_cpu, context_.executor.width()));
    }

    /// Descents under the first answer's variance, and above its return if that matters, give supports of about its
    /// size.
    [[nodiscard]] Order order_for_starts() const {
        const model::Figures anchor = problem_.figures(anchor_);
        const double found = standing_.found() ? standing_.figures().variance : infinity;
        const double cap = problem_.minimised ? problem_.goal.cap : std::min(found, 4 * anchor.variance + 1e-3);
        Order order = descent_order(options_, problem_, std::max(cap, anchor.variance));
        if (problem_.goal.merit != Merit::variance) {
            Interval& bounds = order.rows.bounds[0];
            bounds.lower = bounds.nearest(
                std::min(anchor.return_row, standing_.found() ? standing_.figures().return_row : infinity));
        }
        return order;
    }

    void search_in_waves() {
        if (standing_.finished()) { return; }
        Order order = order_for_starts();
        order.max_rounds = 3; // the exchange that follows makes up for an inexact first step
        const int chains = chain_count();
        BasinHopping hopping(context_, problem_, standing_, anchor_, order, chains);
        for (long left = options_.local_searches.value_or(LONG_MAX); left > 0 && !standing_.finished();
             left -= chains) {
            if (!options_.local_searches && search_work_ <= 0) { break; }
            search_work_ -= hopping.hop(static_cast<int>(std::min<long>(chains, left)));
            std::vector<Portfolio> starts;
            for (const Job& job : hopping.optima()) {
                if (job.chain.phase == Phase::done) { starts.push_back(job.current); }
            }
            if (standing_.finished()) { break; }
            constexpr double wave_overhead = 1e5;
            search_work_ -= pool_.search(starts, (chains + 1) / 2, chain_work()) + wave_overhead;
            standing_.report();
        }
    }

    void prove_to_the_end() {
        for (double work = 8e8; !standing_.finished() && standing_.status() != Status::optimal; work *= 1.25) {
            if (lacks_a_start()) { seek_a_start(work); }
            if (!provers_.take_turn(work)) { return; }
        }
    }

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    const Root& root_;
    Portfolio anchor_; // meets the rows, and is where descents set out from
    Standing& standing_;
    ExchangePool pool_;
    Provers provers_;
    std::optional<FirstPortfolio> first_;
    double search_work_; // what is left
};

} // namespace

void run_automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
                   Standing& standing) {
    Automatic(context, problem, markowitz, root, standing).run();
}

} // namespace sparsefolio::search
