#include "host/search/schedule/stages.hpp"

#include "host/search/schedule/opening.hpp"
#include "host/search/schedule/schedule.hpp"

namespace sparsefolio::search {

using namespace kernels;
namespace limit = tuning::schedule;

Stages::Stages(const Context& context, const Problem& problem, Incumbent& incumbent,
               std::function<const Root&()> markowitz)
    : context_(context), options_(context.options), problem_(problem), incumbent_(incumbent), kind_(problem, options_),
      solve_markowitz_(std::move(markowitz)), pool_(context, problem, incumbent, derive(options_.seed, 1)) {}

/// A result reports the Markowitz portfolio even if the start was optimal, so a settled case still enters that stage.
bool Stages::enter(Stage stage) {
    const bool is_wanted = !incumbent_.settled() || (stage == Stage::relaxation && !opening_);
    return !is_over_ && is_wanted && incumbent_.enter(stage);
}

Provers& Stages::provers() {
    if (provers_) { return *provers_; }
    provers_.emplace(context_, problem_, incumbent_, std::bind_front(&ExchangePool::refine, &pool_), *markowitz_,
                     *root_);
    if (opening_) { provers_->adopt(*opening_); }
    return *provers_;
}

Waves& Stages::waves() {
    return waves_ ? *waves_ : waves_.emplace(context_, problem_, incumbent_, pool_, anchor_, search_work_);
}

void Stages::take_start() {
    if (problem_.constraints.mandate().has_start) { pool_.rounding().round(problem_.start()); }
    incumbent_.enter(Stage::relaxation);
    incumbent_.offer({});
    if (problem_.counts.moved.most == 0) { incumbent_.prove(incumbent_.score()); } // there is no other portfolio
}

void Stages::solve_markowitz() {
    if (kind_.needs_markowitz) { take_markowitz(); }
}

void Stages::take_markowitz() {
    if (markowitz_ != nullptr) { return; }
    const Root& root = *(markowitz_ = &solve_markowitz_());
    const double cap = problem_.goal.cap;
    if (root.bound == infinity || root.bound > cap * (1 + tolerance::cap_refuted)) { incumbent_.prove(infinity); }
    is_too_large_ = root.too_large;
    if (root.stages.empty() || incumbent_.settled()) {
        is_over_ = true;
    } else if (problem_.goal.merit == Merit::variance) {
        take_relaxation(root);
        is_over_ = is_over_ || root.stages.back().merit > cap * (1 + tolerance::final_check);
    } else if (incumbent_.aim() == Incumbent::Aim::any_portfolio) {
        is_over_ = pool_.rounding().round(root.stages.back().portfolio);
    }
}

void Stages::solve_relaxation() {
    take_markowitz();
    if (is_over_ || incumbent_.settled() || root_ != nullptr) { return; }
    own_root_ = search::solve_relaxation(context_, problem_, incumbent_, *markowitz_);
    incumbent_.count_work(own_root_->work);
    take_relaxation(*own_root_);
}

void Stages::take_relaxation(const Root& root) {
    root_ = &root;
    if (!problem_.minimised) { incumbent_.prove(root.bound); }
    is_over_ = root.stages.empty();
    is_too_large_ = root.too_large || (!is_over_ && root.outgrows_chains());
    if (is_over_) { return; }
    anchor_ = root.anchor(problem_).portfolio;
    const Portfolio& last = root.stages.back().portfolio;
    // Where a row is not convex, the point's merit in the relaxation may be better than its own.
    is_over_ = pool_.rounding().round(last) && root.complete && problem_.constraints.view().is_convex &&
               problem_.constraints.view().is_straight() && problem_.is_on_steps(last) && !problem_.minimised;
}

void Stages::answer_in_haste() {
    if (!kind_.has_opening || !kind_.is_in_haste) { return; }
    incumbent_.enter(Stage::relaxation);
    solve_relaxation();
    if (!is_over_ && !incumbent_.settled() && anchor_.size() <= limit::most_to_cut) { cut(anchor_); }
}

void Stages::order_opening() {
    if (kind_.has_opening && !incumbent_.out_of_time()) {
        opening_ = opening_job(context_, problem_, incumbent_, markowitz_);
    }
}

void Stages::take_opening() {
    if (!opening_) { return; }
    search::take_opening(*opening_, incumbent_);
    is_over_ = incumbent_.found() && incumbent_.out_of_time();
}

void Stages::open_along_path() {
    if (opening_ && opening_->end.kink.gap > limit::least_gap_for_path) { path_.open(opening_->end.kink.tilt); }
}

/// After a conclusive opening no search follows. Its tree goes on only if it was near its end and ran out of room.
void Stages::finish_its_tree() {
    if (!opening_ || !ends_the_search(*opening_, options_, incumbent_)) { return; }
    is_over_ = true;
    const bool has_many_steps = opening_->order.own.has_steps && incumbent_.best().size() > tuning::steps::few_moves;
    if (has_many_steps || !opening_->end.is_stuck || incumbent_.gap() > tuning::opening::closable_gap) { return; }
    const Root none;
    PerspectiveProof proof(context_, problem_, incumbent_, std::bind_front(&ExchangePool::refine, &pool_),
                           markowitz_ != nullptr ? *markowitz_ : none);
    proof.adopt(*opening_);
    proof.advance(tuning::opening::longest_tree(problem_.assets()) * options_.effort);
}

/// Only the perspective bound and its roundings work at any size, and see curves and soft rows. The other searches can
/// set out from a small portfolio.
void Stages::bound_what_outgrows_chains() {
    const bool misleads_chains =
        !problem_.constraints.view().is_straight() && problem_.covariance().has_diagonal() && incumbent_.found();
    if (!root_->outgrows_chains() && !misleads_chains) { return; }
    if (problem_.counts.moved.most <= max_support) { seek_first_portfolio(); }
    if (incumbent_.found() && incumbent_.best().size() <= max_support && !misleads_chains) {
        anchor_ = incumbent_.best();
        return;
    }
    is_over_ = true;
    while (provers().has_diagonal() && !incumbent_.finished() && !provers().perspective().exhausted()) {
        provers().advance_perspective(limit::bound_alone * options_.effort);
        if (!is_open_ended(options_) || incumbent_.status() == Status::optimal) { return; }
    }
}

void Stages::cut(const Portfolio& portfolio) {
    if (portfolio.size() <= max_support && incumbent_.enter(Stage::cut)) { pool_.trim(portfolio); }
}

/// The perspective relaxation is far nearer to the answer than the plain one, so that is cut instead where it can be.
/// But a time limit may come before it is solved, and some goals need a portfolio to beat.
void Stages::cut_relaxation() {
    if (problem_.constraints.mandate().has_start) { cut(problem_.start()); }
    const bool is_urgent = kind_.is_in_haste && pool_.leader() == nullptr && anchor_.size() <= limit::most_to_cut;
    if (!provers().has_diagonal() || provers().perspective().needs_incumbent() || is_urgent) { cut(anchor_); }
}

void Stages::solve_perspective_root() {
    if (!provers().is_led_by_bound() || (opening_ && opening_->end.is_conclusive)) { return; }
    const double work = limit::first_bound * options_.effort;
    const bool is_dear = problem_.constraints.view().covariance.rank > limit::most_cheap_factors;
    if (!opening_) { provers().solve_perspective_root(is_dear ? work : infinity); }
    provers().bound_while_promising(work);
}

void Stages::cut_perspective_root() {
    if (!provers().has_diagonal()) { return; }
    const bool is_small = anchor_.size() <= limit::most_to_cut;
    const Portfolio& smallest = root_->stages.front().portfolio;
    if (const Portfolio& relaxed = provers().perspective().relaxed(); !relaxed.empty()) { cut(relaxed); }
    if (pool_.leader() == nullptr) { cut(is_small ? anchor_ : smallest); }
    if (!is_small) {
        anchor_ = incumbent_.found() && incumbent_.best().size() <= max_support ? incumbent_.best() : smallest;
    }
}

void Stages::polish() {
    if (!incumbent_.out_of_time()) { search_work_ += pool_.polish_leader(limit::first_polish * chain_work(options_)); }
}

void Stages::prove_briefly() { provers().prove_a_little(limit::first_proof * options_.effort); }

void Stages::seek_first_portfolio() {
    for (int slice = 0; slice < limit::start_slices && lacks_a_start(); ++slice) {
        seek_a_start(limit::first_start * std::pow(4, slice) * options_.effort);
        if (slice + 1 == limit::slices_before_path && lacks_a_start() && incumbent_.enter(Stage::waves)) {
            search_along_path();
        }
    }
}

/// No portfolio is known that meets the limits, even leaving the cap aside.
bool Stages::lacks_a_start() {
    const Find* leader = pool_.leader();
    return !incumbent_.found() && !incumbent_.settled() && !incumbent_.out_of_grace() && !provers().has_seen_all() &&
           (leader == nullptr || problem_.excess(leader->counts, problem_.counts) > 0);
}

/// A proof alternates with the search for a first portfolio, which cannot show that none exists. It gets a quarter of
/// that work, as most requests have a portfolio.
void Stages::seek_a_start(double work) {
    if (!incumbent_.enter(Stage::first_portfolio)) { return; }
    if (!first_) { first_.emplace(context_, problem_, incumbent_, problem_.counts, anchor_, derive(options_.seed, 2)); }
    const std::vector<Portfolio> starts = first_->advance(work);
    for (const Portfolio& start : starts) { pool_.rounding().round(start); }
    if (starts.empty()) {
        provers().prove_a_little(work / 4);
    } else if (!incumbent_.finished()) {
        search_work_ += pool_.search(starts, 0, chain_work(options_));
    }
}

void Stages::bound_briefly() { provers().bound_while_promising(limit::second_bound * options_.effort); }

void Stages::search_in_waves() {
    if (!provers().has_seen_all()) { waves().search(); }
}

/// An exchange search cannot come down to a count at which few portfolios meet the rows.
void Stages::walk_to_lower_counts() {
    const auto is_barred = [&] {
        const Find* leader = pool_.leader();
        return problem_.minimised && incumbent_.found() && !incumbent_.finished() && !provers().has_seen_all() &&
               !problem_.constraints.mandate().sums.empty() &&
               (leader == nullptr || problem_.excess(leader->counts, incumbent_.counts_to_beat()) > 0);
    };
    for (const double end = incumbent_.work() + limit::walks_to_a_count * options_.effort; is_barred();) {
        const double before = incumbent_.score();
        FirstPortfolio walks(context_, problem_, incumbent_, incumbent_.counts_to_beat(), incumbent_.best(),
                             derive(options_.seed, 5));
        pool_.search(walks.advance(end - incumbent_.work()), 0, chain_work(options_));
        if (incumbent_.score() == before) { return; }
    }
}

void Stages::prove_again() {
    provers().prove_a_little((problem_.is_rugged() ? limit::rugged_proof : limit::second_proof) * options_.effort);
}

void Stages::bound_again() {
    provers().bound_while_promising(tuning::opening::longest_tree(problem_.assets()) * options_.effort);
}

/// An opening has done so with its guided search.
void Stages::search_along_path() {
    const bool may_gain = !incumbent_.found() || incumbent_.gap() > limit::least_gap_for_path;
    if (!kind_.has_kink || opening_ || !may_gain || provers().has_seen_all()) { return; }
    const Portfolio start = pool_.leader() != nullptr ? pool_.leader()->portfolio : anchor_;
    path_.exchange(start);
}

void Stages::raise_count_bound() { provers().raise_count_bound(limit::count_bound * options_.effort); }

/// On a factor model the guided search has done what evolution would.
void Stages::search_while_in_doubt() {
    if (opening_ || provers().has_seen_all()) { return; }
    waves().settle_doubt();
    const bool needs_path = kind_.has_kink && (!incumbent_.found() || waves().needs_evolution());
    if (needs_path && incumbent_.enter(Stage::evolution)) { path_.evolve(anchor_); }
    waves().evolve_while_in_doubt(kind_.has_kink ? tuning::evolution::work_on_a_kink : tuning::evolution::work);
}

void Stages::run_time_slices() {
    double left = is_open_ended(options_) ? infinity : limit::extra_effort * (options_.effort - 1);
    for (double slice = limit::first_slice;
         left > 0 && !incumbent_.finished() && incumbent_.status() != Status::optimal; slice *= limit::slice_growth) {
        const double work = std::min(slice, left);
        left -= work;
        if (lacks_a_start()) { seek_a_start(work); }
        if (!provers().run_time_slice(work)) { return; }
        if (!provers().has_seen_all()) { waves().run_time_slice(work); }
    }
}

/// The local searches are dealt out evenly, so a small budget gets few chains.
void Stages::hop_basins() {
    using namespace tuning::hopping;
    is_too_large_ = is_too_large_ || anchor_.size() > max_support;
    if (!problem_.minimised || anchor_.size() > max_support) { return; }
    const long width = context_.executor.width();
    const long budget = options_.local_searches.value_or(papers_local_searches);
    const long each = width > 0 ? searches_a_card_chain : searches_a_cpu_chain;
    const long preferred = std::min(width > 0 ? width : most_cpu_chains, (budget + each - 1) / each);
    const long chains = std::min<long>(budget, options_.chains.value_or(preferred));
    const Order order = descent_order(options_, problem_, std::max(problem_.goal.cap, root_->anchor(problem_).merit));
    BasinHopping hopping(context_, problem_, incumbent_, anchor_, order, static_cast<int>(chains));
    for (long left = budget; left > 0 && !incumbent_.finished(); left -= chains) {
        hopping.hop(static_cast<int>(std::min(chains, left)));
        incumbent_.report();
    }
}

} // namespace sparsefolio::search
