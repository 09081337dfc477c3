#include "host/search/schedule/automatic.hpp"

#include "host/search/heuristics/first_portfolio.hpp"
#include "host/search/heuristics/waves.hpp"
#include "host/search/schedule/opening.hpp"
#include "host/search/schedule/provers.hpp"
#include "kernels/case/effort.hpp"

namespace sparsefolio::search {

using namespace kernels;

namespace {

/// The work of each stage at an effort of one, in the multiply-adds of kernels/core/work.hpp. A proof that is going
/// to be short comes early and gets little, so that the cases it cannot close lose little time to it.
namespace stage_work {

constexpr double first_proof = 1e7; // as much as one exchange search, and enough for most small universes
constexpr double first_start = 1e7; // quadruples with each of `start_slices`, to under a second in all
constexpr int start_slices = 5;
constexpr double first_polish = 6;    // times a chain's work, since it runs alone and often finds the answer
constexpr double opening_bound = 4e8; // closes most factor models before any search
constexpr double second_bound = 2e8;  // once the exchange search has left a better portfolio to beat
constexpr double second_proof = 3e7;  // about a wave, so that it at most doubles the time
constexpr double rugged_proof = 2e8;  // under buy-ins and rows the proof also finds what the search misses
constexpr double count_bound = 2e6;   // for each count from below; the low ones fall at once, or not at all
constexpr double bound_alone = 2e9;   // where the portfolio is too large for any search
constexpr double extra_effort = 3e8;  // of time slices, for each unit of effort above one
constexpr double first_slice = 8e8;   // a fifth of a second, and each is a quarter longer than the last
constexpr double slice_growth = 1.25;

/// A step is cubic in the factors, so with more of them the root may cost more than all of the search.
constexpr int most_cheap_factors = 600;

} // namespace stage_work

class Automatic {
public:
    Automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
              Incumbent& incumbent, CaseJob* opening)
        : context_(context), options_(context.options), problem_(problem), markowitz_(markowitz), root_(root),
          opening_(opening), anchor_(root.anchor(problem).portfolio), incumbent_(incumbent),
          pool_(context, problem, incumbent, derive(options_.seed, 1)),
          provers_(context, problem, incumbent, pool_, markowitz, root) {}

    void run() {
        if (opening_ != nullptr) { provers_.adopt(*opening_); }
        if (root_.outgrows_chains()) {
            bound_alone();
            return;
        }
        const double effort = options_.effort;
        if (problem_.constraints.mandate().has_start) { cut(problem_.start()); }
        start();
        if (is_done_) { return; }
        if (!incumbent_.finished() && incumbent_.enter(Stage::exchange)) {
            search_work_ += pool_.polish_leader(stage_work::first_polish * chain_work(options_));
        }
        provers_.prove_a_little(stage_work::first_proof * effort);
        for (int slice = 0; slice < stage_work::start_slices && lacks_a_start(); ++slice) {
            seek_a_start(stage_work::first_start * std::pow(4, slice) * effort);
        }
        provers_.bound_while_promising(stage_work::second_bound * effort);

        Waves waves(context_, problem_, incumbent_, pool_, anchor_, search_work_);
        waves.search();
        provers_.prove_a_little((problem_.is_rugged() ? stage_work::rugged_proof : stage_work::second_proof) * effort);
        provers_.bound_while_promising(opening::longest_tree(problem_.constraints.market().assets()) * effort);
        provers_.raise_count_bound(stage_work::count_bound * effort);
        if (!provers_.has_seen_all()) { waves.search_while_in_doubt(); }
        run_time_slices(waves, is_open_ended(options_) ? infinity : stage_work::extra_effort * (effort - 1));
    }

private:
    /// Only the perspective bound and its roundings work at any size.
    void bound_alone() {
        while (provers_.has_diagonal() && !incumbent_.finished() && !provers_.perspective().exhausted()) {
            provers_.advance_perspective(stage_work::bound_alone * options_.effort);
            if (!is_open_ended(options_) || incumbent_.status() == Status::optimal) { return; }
        }
    }

    void cut(const Portfolio& portfolio) {
        if (portfolio.size() <= max_support && incumbent_.enter(Stage::cut)) { pool_.trim(portfolio); }
    }

    /// The perspective relaxation is far nearer to the answer than the plain one, and often proves it.
    void start() {
        constexpr int most_to_cut = 400; // the greedy cut is cubic in the assets that it starts from
        const bool is_small = anchor_.size() <= most_to_cut;
        // A time limit may come before the root is solved, and the other goals need a portfolio to beat.
        const bool cuts_first = !provers_.has_diagonal() || provers_.perspective().needs_incumbent() ||
                                (is_small && may_outlast_time_limit(problem_, options_));
        if (cuts_first) { cut(anchor_); }
        is_done_ = provers_.has_diagonal() &&
                   (problem_.is_linear() || has_own_diagonal(problem_.constraints.view()) || provers_.is_diffuse()) &&
                   follow_bound();
        if (!provers_.has_diagonal() || incumbent_.settled() || is_done_) { return; }
        const Portfolio& relaxed = provers_.perspective().relaxed();
        if (!relaxed.empty()) { cut(relaxed); }
        if (pool_.leader() == nullptr) { cut(is_small ? anchor_ : root_.stages.front().portfolio); }
        if (!is_small) {
            anchor_ = incumbent_.found() && incumbent_.best().size() <= max_support ? incumbent_.best()
                                                                                    : root_.stages.front().portfolio;
        }
    }

    /// On a factor model the bound is usually so tight that the guided search finds what the other searches would.
    /// Returns whether they can be left out.
    bool follow_bound() {
        const double work = stage_work::opening_bound * options_.effort;
        if (opening_ == nullptr && has_opening(problem_, incumbent_) && !incumbent_.finished()) {
            CaseJob job = opening_job(context_, problem_, incumbent_, &markowitz_);
            context_.executor.run_case(job, [&] { return incumbent_.out_of_time(); });
            take_opening(job, incumbent_);
            if (ends_the_search(job, options_, incumbent_)) { return true; }
            provers_.adopt(job);
            if (job.end.is_conclusive) { return false; }
        } else if (opening_ == nullptr) {
            const bool has_dear_root = problem_.constraints.view().covariance.rank > stage_work::most_cheap_factors;
            provers_.solve_perspective_root(has_dear_root ? work : infinity);
        } else if (opening_->end.is_conclusive) {
            return false;
        }
        provers_.bound_while_promising(work);
        return false;
    }

    /// No portfolio is known that meets the limits, even leaving the cap aside.
    [[nodiscard]] bool lacks_a_start() const {
        const Find* leader = pool_.leader();
        return !incumbent_.found() && !incumbent_.settled() && !incumbent_.out_of_grace() && !provers_.has_seen_all() &&
               (leader == nullptr || problem_.excess(leader->counts, problem_.counts) > 0);
    }

    /// A proof alternates with the search for a first portfolio, which cannot show that none exists. It gets a quarter
    /// of that work, as most requests have a portfolio.
    void seek_a_start(double work) {
        if (!incumbent_.enter(Stage::first_portfolio)) { return; }
        if (!first_) { first_.emplace(context_, problem_, incumbent_, anchor_, derive(options_.seed, 2)); }
        const std::vector<Portfolio> starts = first_->advance(work);
        for (const Portfolio& start : starts) { incumbent_.offer(start); }
        if (starts.empty()) {
            provers_.prove_a_little(work / 4);
        } else if (!incumbent_.finished()) {
            search_work_ += pool_.search(starts, 0, chain_work(options_));
        }
    }

    /// The proofs and the search get ever longer time slices, so that a short proof waits little for the search.
    void run_time_slices(Waves& waves, double work_left) {
        for (double slice = stage_work::first_slice;
             work_left > 0 && !incumbent_.finished() && incumbent_.status() != Status::optimal;
             slice *= stage_work::slice_growth) {
            const double work = std::min(slice, work_left);
            work_left -= work;
            if (lacks_a_start()) { seek_a_start(work); }
            if (!provers_.run_time_slice(work)) { return; }
            if (!provers_.has_seen_all()) { waves.run_time_slice(work); }
        }
    }

    const Context& context_;
    const Options& options_;
    const Problem& problem_;
    const Root& markowitz_;
    const Root& root_;
    CaseJob* opening_;
    Portfolio anchor_; // meets the rows, and is where descents set out from
    Incumbent& incumbent_;
    ExchangePool pool_;
    Provers provers_;
    std::optional<FirstPortfolio> first_;
    bool is_done_ = false;   // the bound has guided the search, and no more is asked for
    double search_work_ = 0; // before the waves
};

} // namespace

void run_automatic(const Context& context, const Problem& problem, const Root& markowitz, const Root& root,
                   Incumbent& incumbent, CaseJob* opening) {
    Automatic(context, problem, markowitz, root, incumbent, opening).run();
}

} // namespace sparsefolio::search
