#include "host/search/methods.hpp"

#include "host/search/basin_hopping.hpp"
#include "host/search/diagonal_split.hpp"
#include "host/search/exchange_pool.hpp"
#include "host/search/first_portfolio.hpp"
#include "host/search/perspective_proof.hpp"
#include "host/search/proof.hpp"

#include <climits>
#include <utility>

namespace sparsefolio::search {

using namespace kernels;

namespace {

constexpr long papers_local_searches = 500;

Order descent_order(const Options& options, const Problem& problem, double cap) {
    return {.concave = options.penalty == Penalty::log ? Concave::log : Concave::exp,
            .rows = problem.rows,
            .goal = {.cap = std::min(cap, problem.constraints.largest_variance())},
            .key = derive(options.seed, 0)};
}

/// The paper's method. The local searches are dealt out evenly, and a chain needs some tens of them for
/// its patience to run out, so a small budget gets few chains.
void run_basin_hopping(const Context& context, const Problem& problem, const Root::Stage& anchor, Standing& standing) {
    const int width = context.executor.width();
    const long budget = context.options.local_searches.value_or(std::max(papers_local_searches, 8L * width));
    const long preferred = width > 0 ? std::min<long>(width, (budget + 7) / 8) : std::min(256L, (budget + 31) / 32);
    const long chains = std::min<long>(budget, context.options.chains.value_or(preferred));
    const Order order = descent_order(context.options, problem, std::max(problem.goal.cap, anchor.merit));
    BasinHopping hopping(context, problem, standing, anchor.portfolio, order, static_cast<int>(chains));
    for (long left = budget; left > 0 && !standing.finished(); left -= chains) {
        hopping.hop(static_cast<int>(std::min(chains, left)));
        standing.report();
    }
}

/// Rows, kinks and a least count wall a search's portfolios off from each other, and make its estimates rougher.
bool is_rugged(const Problem& problem) {
    const ModelView& model = problem.constraints.view();
    return model.rows > return_row + 1 || model.gradient != nullptr || problem.goal.merit != Merit::variance ||
           problem.counts.least.off_home > 0;
}

bool outgrows_chains(const Root& root) { return root.stages.front().portfolio.size() > max_support; }

/// Multiply-adds for the waves of a search. A larger universe has more local optima, and so gets more.
double allowance(const Problem& problem) {
    return std::max(100 * squared(std::min(problem.constraints.market().assets(), 3000)),
                    is_rugged(problem) ? 1.5e8 : 0);
}

/// The default method: exchange searches, fed by basin hopping, in turns with a proof.
class Automatic {
public:
    Automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
              Standing& standing)
        : context_(context), options_(context.options), problem_(problem), root_(root),
          anchor_(root.anchor(problem).portfolio), standing_(standing),
          pool_(context, problem, standing, derive(options_.seed, 1)), proof_(context, problem, standing, root),
          perspective_(context, problem, standing, pool_, markowitz),
          has_diagonal_(PerspectiveProof::applies(problem, is_rugged(problem) || problem.constraints.has_holes())),
          search_work_(allowance(problem) * options_.effort) {}

    void run() {
        if (outgrows_chains(root_)) {
            bound_alone();
            return;
        }
        start();
        if (!standing_.finished()) { search_work_ -= pool_.polish_leader(6 * chain_work()); }
        prove_a_little(1e7);
        for (int turn = 0; turn < 5 && lacks_a_start(); ++turn) {
            seek_a_start(1e7 * std::pow(4, turn) * options_.effort);
        }
        if (has_diagonal_) { bound_while_promising(2e8); }
        search_in_waves();
        prove_a_little(is_rugged(problem_) ? 2e8 : 3e7);
        if (has_diagonal_) {
            bound_while_promising(std::clamp(1.5e5 * problem_.constraints.market().assets(), 1e9, 6e9));
        }
        raise_count_bound(2e6 * options_.effort);
        if (options_.prove) { prove_to_the_end(); }
    }

private:
    /// Only the perspective bound and its roundings work at any size.
    void bound_alone() {
        while (has_diagonal_ && !standing_.finished() && !perspective_.exhausted()) {
            perspective_.advance(2e9 * options_.effort);
            if (!options_.prove || standing_.status() == Status::optimal) { return; }
        }
    }

    /// The perspective relaxation is far nearer to the answer than the plain one, and often proves it.
    void start() {
        const bool is_small = anchor_.size() <= 400;
        // A time limit may come before the root is solved, and the other goals need a portfolio to beat.
        const bool cuts_first =
            !has_diagonal_ || problem_.goal.merit != Merit::variance || (is_small && options_.time_limit);
        if (cuts_first && anchor_.size() <= max_support) { pool_.trim(anchor_); }
        if (has_diagonal_ && bounds_first()) {
            for (int turn = 0;
                 turn < 200 && perspective_.relaxed().empty() && !perspective_.exhausted() && !standing_.finished();
                 ++turn) {
                perspective_.advance(1);
            }
            bound_while_promising(4e8);
        }
        if (!has_diagonal_ || standing_.settled()) { return; }
        const Portfolio& relaxed = perspective_.relaxed();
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

    /// A gap of more than a few percent takes too many nodes to close.
    void bound_while_promising(double work) {
        constexpr double widest_gap = 0.08;
        constexpr int turns = 20;
        for (int turn = 0; turn < turns && !standing_.finished() && !perspective_.exhausted(); ++turn) {
            perspective_.advance(work * options_.effort / turns);
            if (perspective_.gap() > widest_gap) { return; }
        }
    }

    /// Without a limit, one chain with many rows or a large support would take many times the whole allowance.
    [[nodiscard]] double chain_work() const { return 4e8 * std::max(options_.effort, 1.0); }

    /// Of a node's first solve, which on a dense root would take a small allowance whole.
    [[nodiscard]] double root_work() const { return std::pow(root_.stages.back().portfolio.size(), 3); }

    [[nodiscard]] bool fits_a_tree() const { return root_.stages.back().portfolio.size() <= max_support; }

    void prove_a_little(double work) {
        if (standing_.finished() || !fits_a_tree()) { return; }
        if (root_work() < work * options_.effort || !standing_.found()) { proof_.advance(work * options_.effort); }
    }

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
            if (fits_a_tree()) { proof_.advance(work / 4); }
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

    /// Rules out one count after another from below, which is far cheaper than the whole proof.
    void raise_count_bound(double work) {
        while (problem_.minimised && !standing_.finished() &&
               standing_.lower_bound() < standing_.counts_to_beat().most[*problem_.minimised]) {
            const double level = standing_.lower_bound();
            if (!ladder_) { ladder_.emplace(context_, problem_, standing_, root_, static_cast<int>(level)); }
            if (root_work() > 4 * work || !fits_a_tree()) { return; }
            ladder_->use_split(split_);
            ladder_->advance(work);
            if (standing_.lower_bound() == level) { return; }
            ladder_.reset();
            work /= 2;
        }
    }

    /// The two proofs take turns, and the perspective gets most of the work while its gap is small.
    void prove_to_the_end() {
        const bool has_perspective = PerspectiveProof::applies(problem_, true);
        for (int turn = 0; !standing_.finished() && standing_.status() != Status::optimal; ++turn) {
            const double work = 1e8 * std::pow(1.25, turn);
            const bool perspective_left = has_perspective && !perspective_.exhausted();
            const bool tree_left = fits_a_tree() && !proof_.exhausted();
            if (!perspective_left && !tree_left) { return; }
            if (lacks_a_start()) { seek_a_start(8 * work); }
            const bool perspective_leads = perspective_left && has_diagonal_ && perspective_.gap() < 0.05;
            if (tree_left && !perspective_leads) {
                advance_tree(turn == 0 ? work : 8 * work, turn);
            } else if (tree_left && root_work() < work) {
                proof_.advance(work);
            }
            if (perspective_left && !standing_.finished()) {
                perspective_.advance(perspective_leads || !tree_left ? 16 * work : work / 2);
            }
            if (!tree_left && !standing_.found() && problem_.goal.merit != Merit::variance) { return; }
        }
    }

    /// Most proofs end in their first turn, before a diagonal has been paid for.
    void advance_tree(double work, int turn) {
        if (turn > 0 && !std::exchange(split_sought_, true)) {
            const std::function<bool()> stop = [&] { return standing_.out_of_time(); };
            split_ = diagonal_split(
                problem_, problem_.constraints.view(context_.covariance.for_search(context_.workers, stop)), stop);
            proof_.use_split(split_);
        }
        proof_.advance(work);
        if (turn > 0) { raise_count_bound(work / 8); }
    }

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    const Root& root_;
    Portfolio anchor_; // meets the rows, and is where descents set out from
    Standing& standing_;
    ExchangePool pool_;
    Proof proof_;
    PerspectiveProof perspective_;
    bool has_diagonal_;
    std::optional<FirstPortfolio> first_;
    std::optional<Proof> ladder_;
    std::vector<double> split_;
    bool split_sought_ = false;
    double search_work_; // what is left
};

} // namespace

bool run_method(const Context& context, const Problem& problem, const Root& markowitz, Standing& standing) {
    if (markowitz.bound == infinity || markowitz.bound > problem.goal.cap * (1 + tolerance::cap_refuted)) {
        standing.prove(infinity);
    }
    if (markowitz.stages.empty() || standing.settled()) { return markowitz.too_large; }
    standing.offer({});
    std::optional<Root> own;
    if (problem.goal.merit != Merit::variance) {
        if (standing.aim() == Standing::Aim::any_portfolio && standing.offer(markowitz.stages.back().portfolio)) {
            return false;
        }
        own = solve_relaxation(context, problem, standing, markowitz);
    }
    const Root& root = own ? *own : markowitz;
    if (!problem.minimised) { standing.prove(root.bound); }
    if (root.stages.empty()) { return root.too_large; }

    const Root::Stage& last = root.stages.back();
    const bool valid = standing.offer(last.portfolio);
    const bool over_cap = !own && last.merit > problem.goal.cap * (1 + tolerance::final_check);
    if (standing.settled() || over_cap || (valid && !problem.minimised)) { return root.too_large; }
    if (context.options.method == Method::automatic) {
        Automatic(context, problem, markowitz, root, standing).run();
    } else if (problem.minimised) {
        if (root.anchor(problem).portfolio.size() > max_support) { return true; }
        run_basin_hopping(context, problem, root.anchor(problem), standing);
    }
    return root.too_large || outgrows_chains(root);
}

} // namespace sparsefolio::search
