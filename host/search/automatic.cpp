#include "host/search/automatic.hpp"

#include "host/search/first_portfolio.hpp"
#include "host/search/provers.hpp"
#include "host/search/waves.hpp"

namespace sparsefolio::search {

using namespace kernels;

namespace {

class Automatic {
public:
    Automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
              Standing& standing)
        : context_(context), options_(context.options), problem_(problem), root_(root),
          anchor_(root.anchor(problem).portfolio), standing_(standing),
          pool_(context, problem, standing, derive(options_.seed, 1)),
          provers_(context, problem, standing, pool_, markowitz, root) {}

    void run() {
        if (root_.outgrows_chains()) {
            bound_alone();
            return;
        }
        const double effort = options_.effort;
        start();
        if (!standing_.finished()) { search_work_ += pool_.polish_leader(6 * chain_work(options_)); }
        provers_.prove_a_little(1e7 * effort);
        for (int turn = 0; turn < 5 && lacks_a_start(); ++turn) { seek_a_start(1e7 * std::pow(4, turn) * effort); }
        provers_.bound_while_promising(2e8 * effort);

        Waves waves(context_, problem_, standing_, pool_, anchor_, search_work_);
        waves.search();
        provers_.prove_a_little((problem_.is_rugged() ? 2e8 : 3e7) * effort);
        provers_.bound_while_promising(std::clamp(1.5e5 * problem_.constraints.market().assets(), 1e9, 6e9) * effort);
        provers_.raise_count_bound(2e6 * effort);
        waves.search_while_in_doubt();
        take_turns(waves, is_open_ended(options_) ? infinity : 3e8 * (effort - 1));
    }

private:
    /// Only the perspective bound and its roundings work at any size.
    void bound_alone() {
        while (provers_.has_diagonal() && !standing_.finished() && !provers_.perspective().exhausted()) {
            provers_.perspective().advance(2e9 * options_.effort);
            if (!is_open_ended(options_) || standing_.status() == Status::optimal) { return; }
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

    /// No portfolio is known that meets the limits, even leaving the cap aside.
    [[nodiscard]] bool lacks_a_start() const {
        const Find* leader = pool_.leader();
        return !standing_.found() && !standing_.settled() && !standing_.out_of_grace() &&
               (leader == nullptr || problem_.counts.excess(leader->counts) > 0);
    }

    /// A proof takes turns with the walks, since they cannot tell that there is nothing to find.
    void seek_a_start(double work) {
        if (!first_) { first_.emplace(context_, problem_, standing_, anchor_, derive(options_.seed, 2)); }
        const std::vector<Portfolio> starts = first_->advance(work);
        for (const Portfolio& start : starts) { standing_.offer(start); }
        if (starts.empty()) {
            provers_.prove_a_little(work / 4);
        } else if (!standing_.finished()) {
            search_work_ += pool_.search(starts, 0, chain_work(options_));
        }
    }

    /// The proofs and the search take ever longer turns, so that a short proof waits little for the search.
    void take_turns(Waves& waves, double work_left) {
        for (double turn = 8e8; work_left > 0 && !standing_.finished() && standing_.status() != Status::optimal;
             turn *= 1.25) {
            const double work = std::min(turn, work_left);
            work_left -= work;
            if (lacks_a_start()) { seek_a_start(work); }
            if (!provers_.take_turn(work)) { return; }
            waves.take_turn(work);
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
    double search_work_ = 0; // before the waves
};

} // namespace

void run_automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
                   Standing& standing) {
    Automatic(context, problem, markowitz, root, standing).run();
}

} // namespace sparsefolio::search
